# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release offered is still there, and what it wrote still opens.

Each folder in released/ was made by that release, and is never changed.
"""

import json
import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import yaml
from gnuradio import datacast, dtv, gr, gr_unittest

from qa_support import LinkCase
from qa_support_surface import surface

ROOT = Path(__file__).parents[3]
RELEASED = Path(__file__).parent / "released"


def keys_of(tree, path=""):
    return {key for name, value in tree.items() for key in
            [path + name, *(keys_of(value, f"{path}{name}.") if isinstance(value, dict) else [])]}


class Names(LinkCase):
    def test_no_released_name_has_gone(self):
        offered = surface(ROOT)
        records = list(RELEASED.glob("*/surface.txt"))
        self.assertTrue(records)
        for record in records:
            self.assertEqual(sorted(set(record.read_text().splitlines()) - offered), [], record)

    def test_every_spelling_of_a_flag_still_works(self):
        def sent(*flags):
            self.datacast("encap", *flags, RELEASED / "1.0.0/packets.pcap", "out")
            return (self.folder / "out").read_bytes()

        plain, changed = sent(), sent("--timestamps", "--stream-id", "7")
        self.assertNotEqual(plain, changed)
        for flags in ("--timestamps=true --stream-id=7", "--timestamps=1 --stream_id 7",
                      "--no-timestamps --timestamps --stream-id 1 --stream_id=7 --"):
            self.assertEqual(sent(*flags.split()), changed, flags)
        for flags in ("--timestamps --no_timestamps", "--timestamps=false", "--stats=",
                      "--stats --quiet", "--stats -h", "--stats -"):
            self.assertEqual(sent(*flags.split()), plain, flags)
        self.assertTrue((self.folder / "--quiet").exists())
        for flag, problem in (("--timest", "no such option"), ("--no-quiet=1", "no such option"),
                              ("-x", "no such option"), ("--no-stats", "no such option"),
                              ("--stats", "needs a value")):
            self.assertIn(f"{flag.split('=')[0]}: {problem}",
                          self.datacast("encap", "a", "b", flag, status=2).stderr)


class Files:
    """What every release's folder has."""

    def setUp(self):
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ, HOME=str(self.folder)))
        shutil.copytree(RELEASED / self.release, self.folder, dirs_exist_ok=True)
        shutil.copy(RELEASED / "1.0.0/packets.pcap", self.folder)
        self.packets = self.packets_of("packets.pcap")
        self.assertEqual(len(self.packets), 20)

    def test_each_links_stream_opens_whole_and_reports_the_same_keys(self):
        reports = json.loads((self.folder / "inspect.json").read_text())
        self.assertEqual(sorted(reports), sorted(os.listdir(self.folder / "streams")))
        for name, then in reports.items():
            with self.subTest(name):
                path = f"streams/{name}"
                flags = ["--extended-types", "0x86DD"] * (name == "alp") + self.decoder_flags
                now = json.loads(self.datacast("inspect", "--json", *flags, path).stdout)
                self.assertEqual((now["link"], now["drops"]), (then["link"], {}))
                self.assertEqual(keys_of(then) - keys_of(now), set())
                if then["link"] == "carousel":
                    self.datacast("carousel", "unpack", "--once", path, name)
                    path = f"{name}/sub/sender.json"
                else:
                    self.datacast("decap", *flags, path, path := f"{name}.out")
                if then["link"] in ("carousel", "stream"):
                    self.assertEqual((self.folder / path).read_bytes(),
                                     (self.folder / "sender.json").read_bytes())
                else:
                    self.assertEqual(self.packets_of(path), self.packets)

    def test_configuration_files_mean_what_they_meant(self):
        self.datacast("encap", "--config", "sender.json", "packets.pcap", "again")
        self.assertEqual((self.folder / "again").read_bytes(),
                         (self.folder / "streams/gse-configured").read_bytes())
        self.datacast("decap", "--config", "receiver.json", "again", "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), self.packets_of(self.received))
        datacast.gse_encapsulator(dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, dtv.C1_2,
                                  config=str(self.folder / "sender.json"))

    def test_saved_flowgraphs_keep_every_value(self):
        from gnuradio.grc.core.platform import Platform
        platform = Platform(version=gr.version(), version_parts=(
            gr.major_version(), gr.api_version(), gr.minor_version()), prefs=gr.prefs())
        platform.build_library()
        for path in self.folder.glob("*.grc"):
            saved, graph = yaml.safe_load(path.read_text()), platform.make_flow_graph(str(path))
            graph.rewrite()
            graph.validate()
            self.assertEqual(graph.get_error_messages(), [], path.name)
            self.assertEqual(len(graph.connections), len(saved["connections"]))
            for block in saved["blocks"]:
                if block["id"].startswith("datacast_"):
                    now = graph.get_block(block["name"]).params
                    self.assertEqual({key: now[key].value for key in block["parameters"]},
                                     block["parameters"])


class FilesOf100(Files, LinkCase):
    release, decoder_flags, received = "1.0.0", [], "filtered.pcap"

    def test_a_saved_flowgraph_runs(self):
        self.command("grcc", "-o", ".", "gse_loopback.grc")
        self.command(sys.executable, "gse_loopback.py")
        self.assertEqual(self.packets_of("gse_loopback.pcap"), self.packets)


class FilesOf110(Files, LinkCase):
    release, decoder_flags, received = "1.1.0", ["--decompress"], "packets.pcap"

    def test_a_recording_opens_whole(self):
        self.command("datacast-rx", "air.sigmf-data", "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"),
                         self.packets_of(RELEASED / "1.0.0/filtered.pcap"))


if __name__ == "__main__":
    gr_unittest.main()
