# SPDX-License-Identifier: GPL-3.0-or-later
"""--help starts with examples that work, and with the few options that most people need."""

import re
import struct

import numpy
from gnuradio import gr_unittest

import qa_support_docs as docs
from qa_support import LinkCase, udp

# In this order, the examples of one make the inputs of the next.
COMMANDS = ["datacast encap", "datacast decap", "datacast inspect", "datacast compare",
            "datacast buffer", "datacast-tx", "datacast-rx", "datacast-modem", "datacast-demo"]


def examples_of(command):
    shown = docs.help_of(*command.split()).split("\nExamples of use:\n")[1].split("\n\n")[0]
    return re.findall(r"(?m)^  (datacast.*)\n      \w", shown)


class Help(LinkCase):
    def test_examples_and_a_few_options_come_first(self):
        for command in COMMANDS:
            with self.subTest(command):
                text = docs.help_of(*command.split())
                start = text.split("\nLess common options:\n")[0]
                self.assertLess(start.index("Examples of use:"), start.index("\n  --"))
                self.assertIn(len(re.findall(r"(?m)^  --", start)), range(2, 8))
                self.assertLess(start.count("\n"), 45)
                listed = re.findall(r"(?m)^  (--[\w\[\]-]+)", text)
                self.assertEqual(len(listed), len(set(listed)))

    def test_the_common_options_are_those_of_the_chosen_link(self):
        for link, has, lacks in ("gse", "--frame", "--bit-rate"), ("mpe", "--bit-rate", "--frame"):
            start = docs.help_of("datacast", "encap", "--link", link).split("Less common")[0]
            self.assertIn(has, docs.flags_in(start))
            self.assertNotIn(lacks, docs.flags_in(start))

    def make_inputs(self):
        docs.prepare(self.folder)
        voice = [udp(struct.pack("!BBHII", 0x80, 0, i, 160 * i, 7) + bytes(160)) for i in range(50)]
        self.capture(voice, "flows.pcap", times_us=[20_000 * i for i in range(50)])
        (self.folder / "service.sdp").write_text("v=0\nm=audio 5004 RTP/AVP 0\n")
        self.command("datacast-tx", "--frame", "short", "--lead-frames", "4", "--tail-frames", "4",
                     "packets.pcap", "raw.sigmf-data")
        samples = numpy.fromfile(self.folder / "raw.sigmf-data", numpy.float32)
        (127.5 + 127 * samples).round().astype(numpy.uint8).tofile(self.folder / "recording.cu8")

    def test_the_examples_run(self):
        self.make_inputs()
        for command in "datacast", *COMMANDS:
            self.assertGreaterEqual(len(examples_of(command)), 2, command)
            for call in examples_of(command):
                with self.subTest(call):
                    self.assertEqual(docs.unknown_flags(call), [])
                    # Nothing here has a radio, and qa_modem.py runs the ping.
                    if re.search(r"hackrf|usrp|--ping", call):
                        continue
                    if not re.search(r"tun:|://", call):
                        docs.run("sh", call, self.folder)
                    elif docs.can_isolate():
                        docs.run("sh root", "ip address add 192.0.2.1/24 dev lo\n"
                                 f"{call} --duration-ms 200", self.folder)


if __name__ == "__main__":
    gr_unittest.main()
