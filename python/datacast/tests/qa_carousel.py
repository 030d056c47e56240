# SPDX-License-Identifier: GPL-3.0-or-later
"""Carousels on the command line: samples of other senders, tshark, and whole folders."""

import contextlib
import hashlib
import json
import os
import random
import re
import resource
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

from gnuradio import gr_unittest
from qa_support_carousel import SITE, CarouselCase, pid_of, ts_packets
from qa_support import udp


def with_crc(section):
    crc = 0xFFFFFFFF
    for byte in section:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0))
    return section + struct.pack("!I", crc)


def message(table, message_id, transaction_id, body):
    body = struct.pack("!HHIHH", 0x1103, message_id, transaction_id, 0xFF00, len(body)) + body
    return with_crc(struct.pack("!BHHBH", table, 0xB009 + len(body), 0, 0xC1, 0) + body)


def data_carousel(files):
    """One layer, one block for each file and one TS packet for each section."""
    entries = b"".join(
        struct.pack("!HIBBBB", number, len(content), 0, 2 + len(name), 2, len(name)) + name
        for number, (name, content) in enumerate(files))
    sections = [message(0x3B, 0x1002, 0x80000000,
                        struct.pack("!IH12xH", 1, 100, len(files)) + entries + bytes(2))]
    sections += [message(0x3C, 0x1003, 1, struct.pack("!HHH", number, 0xFF, 0) + content)
                 for number, (_, content) in enumerate(files)]
    return b"".join((bytes([0x47, 0x41, 0, 0x10 | number % 16, 0]) + section).ljust(188, b"\xff")
                    for number, section in enumerate(sections))


class samples(CarouselCase):
    def test_samples_give_their_stated_hashes(self):
        for name in ("dc_one_layer_opencaster", "dc_two_layer_opencaster", "oc_hotbird"):
            with self.subTest(name):
                self.datacast("carousel", "unpack", "--once", self.vector(f"ts/{name}.ts"), name)
                lines = Path(self.vector(f"ts/expected/{name}.files.txt")).read_text().splitlines()
                self.assertEqual(
                    {path: hashlib.sha256(data).hexdigest()
                     for path, data in self.tree(name).items()},
                    {line.split()[2].lstrip("/"): line.split()[0] for line in lines})

    def test_inspect_describes_the_off_air_carousel(self):
        report = self.inspect(self.vector("ts/oc_hotbird.ts"))
        self.assertEqual(report["link"], "carousel")
        (carousel,) = report["carousels"]
        self.assertEqual([carousel[key] for key in ("pid", "type", "carousel_id", "complete")],
                         [0x76A, "object", 10, True])
        self.assertEqual({one["path"]: one.get("size") for one in carousel["entries"]},
                         {".": None, "deja.ttf": 756072, "index.html": 2497, "rj45.gif": 29367})

    def test_tshark_reads_dsi_dii_and_ddb_with_good_crcs(self):
        files = {"long": random.Random(4).randbytes(300 * 500), "short.txt": b"x" * 40}
        for flags, dsis, sizes in (
                ([], 2, None), (["--compress"], 2, None),
                (["--carousel", "data"], 0, [150000, 40]),
                (["--carousel", "data", "--layers", "2"], 2, [150000, 40]),
                (["--carousel", "data", "--group-layout", "ssu"], 2, [150000, 40])):
            with self.subTest(flags):
                self.pack(files, "--block-bytes", "500", *flags)
                text = "\n".join(self.tshark("-r", "sent.ts", "-o", "mpeg_dsmcc.verify_crc:TRUE",
                                             "-O", "mpeg_dsmcc"))
                self.assertNotIn("Malformed", text)
                modules = dict(re.findall(r"Module Id: (\w+), Version: 0, Size: (\d+)", text))
                if sizes:
                    self.assertEqual([int(size) for size in modules.values()], sizes)
                blocks = [(int(module, 16), int(number, 16)) for module, number in re.findall(
                    r"Module ID: (\w+)\n.*\n.*\n *Block Number: (\w+)", text)]
                self.assertEqual(sorted(blocks), [
                    (int(module, 16), number) for module, size in modules.items()
                    for number in range(-(-int(size) // 500))])
                self.assertGreater(len(blocks), 300)
                self.assertEqual(text.count("Download Server Initiate"), dsis)
                self.assertEqual(text.count("Download Info Indication"), 2)
                self.assertEqual(text.count("[Verified]"), dsis + 2 + len(blocks))


class folders(CarouselCase):
    def receive_late_and_lossy(self, files, *flags):
        cycles = 6
        packets = ts_packets(self.pack(files, "--cycles", str(cycles), *flags))
        chance = random.Random(7).random
        heard = b"".join(packet for packet in packets[len(packets) * 2 // (5 * cycles):]
                         if chance() >= 0.001)
        self.unpack(heard[77:], "--once", "--stats", "stats.json")
        self.assert_tree(files)
        stats = json.loads((self.folder / "stats.json").read_text())
        self.assertGreater(sum(stats["drops"].values()), 0)

    def test_a_varied_tree_survives_a_late_start_and_loss(self):
        self.receive_late_and_lossy({
            "empty": b"", "hollow": None, "Привет/日本語 ñ 🙂.txt": "здесь".encode(),
            "/".join(f"level{depth}" for depth in range(60)) + "/leaf": b"deep",
            "large.bin": random.Random(2).randbytes(20 << 20), "block": bytes(4066)})

    def test_a_varied_tree_survives_as_a_data_carousel(self):
        self.receive_late_and_lossy({
            "empty": b"", "Привет/日本語 ñ 🙂.txt": "здесь".encode(), "d/" * 60 + "leaf": b"deep",
            "large.bin": random.Random(2).randbytes(20 << 20)}, "--carousel", "data")

    def small_files(self):
        chance = random.Random(3)
        return {f"file{number}": chance.randbytes(chance.randrange(900)) for number in range(2000)}

    def test_2000_small_files_survive_a_late_start_and_loss(self):
        self.receive_late_and_lossy(self.small_files())

    def test_2000_small_files_survive_as_a_data_carousel(self):
        self.receive_late_and_lossy(self.small_files(), "--carousel", "data")

    def test_no_tables_and_no_options_are_needed(self):
        packets = ts_packets(self.pack(SITE, "--pid", "0x777", "--compress"))
        self.unpack(b"".join(packet for packet in packets if pid_of(packet) == 0x777), "--once")
        self.assert_tree(SITE)

    def test_an_early_end_keeps_whole_files_and_names_the_missing(self):
        files = {"a": b"first", "b": bytes(90000), "c": b"last"}
        stream = self.pack(files)
        said = self.unpack(stream[:len(stream) // 2])
        self.assert_tree({"a": b"first"})
        self.assertIn("missing: b\nmissing: c\n", said)
        self.assertIn("1 of 3 files", said)
        self.unpack(stream[:len(stream) // 2], "--once", status=1)

    def test_names_from_the_air_stay_inside_the_folder(self):
        self.plant({"kept": b"mine"}, "outside")
        self.plant({}, "out")
        os.symlink("../outside", self.folder / "out/door")
        os.symlink("../outside/kept", self.folder / "out/file")
        names = [b"../escape", b"door/kept", b"file", b"x\x1b[2J", b"good"]
        said = self.unpack(data_carousel([(name, b"air") for name in names]))
        said += self.unpack(data_carousel([(bytes(self.folder / "outside/new"), b"air"),
                                           (b"good", b"air")]))
        self.assert_tree({"kept": b"mine"}, "outside")
        self.assert_tree({"file": b"air", "good": b"air"})
        self.assertFalse((self.folder / "escape").exists())
        self.assertEqual(said.count("refused: "), 5, said)
        self.assertNotIn("\x1b", said)

    def test_streams_and_references_are_listed(self):
        elsewhere = "service_id=9,transport_stream_id=2,original_network_id=3"
        stream = self.pack(SITE, "--stream", f"path=tv,association_tag=5,{elsewhere}",
                           "--reference", f"path=news,carousel_id=4,{elsewhere}")
        said = self.unpack(stream, "--once")
        self.assert_tree(SITE)
        self.assertIn("stream object: tv", said)
        self.assertIn("in another carousel: news (carousel 4, service 9)", said)
        (carousel,) = self.inspect("sent.ts")["carousels"]
        self.assertEqual(carousel["deferred_tags"], [
            {"association_tag": 5, "service_id": 9, "transport_stream_id": 2,
             "original_network_id": 3}])
        self.assertEqual(carousel["nsap_address"], "0000000000010100015a0001ff010001ffffffff")

    def test_two_carousels_share_a_multiplex(self):
        other = {"other.txt": b"second" * 999}
        stream = self.pack(SITE, "--service",
                           f"type=carousel,cycles=1,pid=0x200,folder={self.plant(other, 'more')}")
        self.assertEqual(sorted(one["pid"] for one in self.inspect("sent.ts")["carousels"]),
                         [0x100, 0x200])
        self.assertRegex(self.unpack(stream, to="first"), "--pid 0x0[12]00 takes it")
        for pid, files in (("0x100", SITE), ("0x200", other)):
            self.unpack(stream, "--once", "--pid", pid, to=pid)
            self.assert_tree(files, pid)

    def test_a_carousel_shares_a_multiplex_with_packets(self):
        packets = [udp(bytes([number]) * 500) for number in range(50)]
        self.plant(SITE)
        received, _ = self.round_trip(packets, "--link", "mpe", "--service",
                                      "type=carousel,folder=in,cycles=1")
        self.assertEqual(received, packets)
        self.datacast("carousel", "unpack", "--once", "stream", "out")
        self.assert_tree(SITE)
        self.assertIn("carousel", [one["content"] for one in self.inspect("stream")["pids"]])

    def test_inspect_exports_the_packets_for_wireshark(self):
        stream = self.pack(SITE)
        self.datacast("inspect", "--export", "frames.pcap", "sent.ts")
        self.assertEqual(len(self.tshark("-r", "frames.pcap", "-Y", "mp2t")), len(stream) // 188)


class running(CarouselCase):
    def test_a_live_folder_is_mirrored(self):
        self.plant(SITE)
        sender = self.launch("datacast", "carousel", "pack", "--cycles", "0", "--pace", "4e6",
                             "--watch-ms", "20", "--cancel", "--stats", "sent.json", "in", "-",
                             stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        receiver = self.launch("datacast", "carousel", "unpack", "--mirror", "--quiet", "-", "out",
                               stdin=sender.stdout)
        self.wait_until(lambda: self.tree() == SITE)
        untouched = (self.folder / "out/img/logo.png").stat().st_ino
        self.plant({"index.html": b"changed", "new/file": b"new"})
        (self.folder / "in/img/empty").unlink()
        self.wait_until(lambda: (self.folder / "out/new/file").exists() and
                        not (self.folder / "out/img/empty").exists() and
                        (self.folder / "out/index.html").read_bytes() == b"changed")
        sender.send_signal(signal.SIGINT)
        self.assertEqual((sender.wait(60), receiver.wait(60)), (0, 0))
        self.assert_tree(self.tree("in"))
        self.assertEqual((self.folder / "out/img/logo.png").stat().st_ino, untouched)
        self.assertGreater(json.loads((self.folder / "sent.json").read_text())["updates"], 0)

    def test_a_folder_crosses_udp(self):
        with socket.socket(type=socket.SOCK_DGRAM) as spare:
            spare.bind(("127.0.0.1", 0))
            address = f"udp://127.0.0.1:{spare.getsockname()[1]}"
        self.launch("datacast", "carousel", "pack", "--quiet", self.plant(SITE), address)
        self.datacast("carousel", "unpack", "--once", address, "out")
        self.assert_tree(SITE)

    def test_pace_is_not_exceeded(self):
        self.plant(SITE)
        start = time.monotonic()
        self.datacast("carousel", "pack", "--pace", "800000", "in", "sent.ts")
        size = (self.folder / "sent.ts").stat().st_size
        self.assertGreater(time.monotonic() - start, 8 * (size - 2 * 1316) / 800000)

    def test_a_file_that_cannot_be_written_leaves_no_part(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))

        for size, said in ((20000, "cannot write out/b"),
                           (900000, "cannot write a temporary file in out")):
            self.pack({"a": b"fits", "b": bytes(size)})
            receiver = self.launch("datacast", "carousel", "unpack", "sent.ts", "out", text=True,
                                   stderr=subprocess.PIPE, preexec_fn=limit_files)
            self.assertIn(said, receiver.communicate(timeout=60)[1])
            self.assertEqual(receiver.returncode, 1)
            self.assert_tree({"a": b"fits"})

    def open_files(self, process, folder):
        found = []
        for link in Path(f"/proc/{process.pid}/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                found.append(os.readlink(link))
        return [path for path in found if path.startswith(f"{self.folder.resolve() / folder}/")]

    def test_a_kill_leaves_nothing_at_either_end(self):
        stream = self.pack({"large": random.Random(5).randbytes(3 << 20)})
        receiver = self.launch("datacast", "carousel", "unpack", "-", "out", stdin=subprocess.PIPE)
        receiver.stdin.write(stream[:2 << 20])
        receiver.stdin.flush()
        self.plant({"old.ts": b"old"}, "air")
        sender = self.launch("datacast", "carousel", "pack", "--cycles", "1000", "in", "air/old.ts")
        for process, folder in (sender, "air"), (receiver, "out"):
            self.wait_until(lambda: any("old.ts" not in path
                                        for path in self.open_files(process, folder)))
            process.kill()
            process.wait()
        self.assert_tree({})
        self.assert_tree({"old.ts": b"old"}, "air")

    def test_a_file_that_vanishes_while_it_is_packed_fails_the_run(self):
        self.plant({"a": bytes(900000), "b": b"good"})
        sender = self.launch("datacast", "carousel", "pack", "--memory-limit", "0", "in", "-",
                             stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        stream = sender.stdout.read(188)
        (self.folder / "in/a").unlink()
        stream += sender.stdout.read()
        self.assertIn(b"in/a has changed or gone", sender.stderr.read())
        self.assertEqual(sender.wait(60), 1)
        self.assertIn("missing: a", self.unpack(stream))
        self.assert_tree({"b": b"good"})

    def test_temporary_files_in_memory_are_pointed_out(self):
        if " /dev/shm tmpfs rw" not in Path("/proc/mounts").read_text():
            self.skipTest("there is no tmpfs to try")
        self.plant({"a": bytes(9000)})
        for limit, count in ("0", 1), ("9000", 0):
            said = self.command("env", "TMPDIR=/dev/shm", "datacast", "carousel", "pack",
                                "--compress", "--memory-limit", limit, "in", "sent.ts").stderr
            self.assertEqual(said.count("temporary files take up memory"), count)

    def test_wrong_calls_and_unreadable_input_are_told_apart(self):
        self.plant(SITE)
        for status, words, said in (
                (2, ["pick"], "pack DIR OUT"),
                (2, ["pack", "--layers", "2", "in", "sent.ts"], "layers"),
                (1, ["pack", "absent", "sent.ts"], "absent"),
                (1, ["unpack", "in/img/logo.png", "out"], "no carousel")):
            self.assertIn(said, self.datacast("carousel", *words, status=status).stderr)


if __name__ == "__main__":
    gr_unittest.main()
