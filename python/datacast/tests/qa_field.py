# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs from the field, each of which stands for a kind of fault."""

import json

from gnuradio import gr_unittest

from qa_support import LinkCase


class Field(LinkCase):
    def path(self, name):
        return self.vector(f"../field/{name}")

    def decap(self, name, *flags, status=0):
        """The packets. What it printed and counted is left in `text` and `stats`."""
        (self.folder / "out").unlink(missing_ok=True)
        self.text = self.datacast("decap", "--stats", "stats", *flags, self.path(name), "out",
                                  status=status).stderr
        self.stats = json.loads((self.folder / "stats").read_text())
        return [record[14:] for record in self.records_of("out")]

    def sent(self, name):
        return self.packets_of(self.path(name))

    def says(self, name, pattern, status=0):
        """No packets, and both commands give the same reason."""
        self.assertEqual(self.decap(name, status=status), [])
        self.assertRegex(self.text, pattern)
        self.assertRegex(self.inspect(self.path(name))["cause"], pattern)

    def test_a_restarted_carousel_mixes_no_editions(self):
        text = self.datacast("carousel", "unpack", self.path("carousel-restart.ts"), "out").stderr
        for number in range(1, 120):
            path = self.folder / f"out/f{number:03}.txt"
            if path.exists():
                self.assertTrue(path.read_text().startswith(f"I am file {number:03}"), path.name)
            else:
                self.assertIn(path.name, text)

    def test_no_splice_comes_out(self):
        for name, sent, least in (("alp-bb-one-byte-lost.bin", "sent400.pcap", 370),
                                  ("hcfb-splice.bin", "sent128.pcap", 80),
                                  ("tlv-splice.bin", "sent128.pcap", 126),
                                  ("tlv-guard-gives-up.bin", "sent128.pcap", 99)):
            with self.subTest(name):
                got = self.decap(name, *["--drop-suspects"] * name.startswith("tlv"))
                self.assertEqual(got, [packet for packet in self.sent(sent) if packet in got])
                self.assertGreaterEqual(len(got), least)
                self.assertTrue(self.stats["drops"])

    def test_safe_habits_just_work(self):
        for name in "length-includes-header-silent", "sync-counter", "frame-crc-unsignalled":
            with self.subTest(name):
                self.assertEqual(self.decap(f"{name}.bin"), self.sent(f"{name}.expected.pcap"))
                self.assertEqual(self.stats["drops"], {})

    def test_the_summary_names_the_option_that_helps(self):
        for name, flags in (("total-length-plus4", ["--tolerate-total-length"]),
                            ("split-frag-id", ["--split-frag-id"])):
            self.assertEqual(len(self.decap(f"{name}.bin")), 28)
            self.assertIn(flags[0], self.text)
            self.assertNotIn("incomplete_at_end", self.text)
            self.assertEqual(self.decap(f"{name}.bin", *flags), self.sent(f"{name}.expected.pcap"))
        self.says("type2.bin", "--opaque-types 2")
        opaque = self.decap("type2.bin", "--opaque-types", "2")
        self.assertEqual([pdu[:4].hex() for pdu in opaque[:3]], ["62005b45"] * 3)
        self.assertEqual(self.stats["packets"], 40)

    def test_payloads_without_a_full_header_can_be_had_by_context(self):
        self.says("tlv-no-full.tlv", "--context-id")
        self.assertEqual(self.inspect(self.path("tlv-no-full.tlv"))["contexts"],
                         [{"cid": 1, "packets_without_header": 40}])
        self.assertEqual(b"".join(self.decap("tlv-no-full.tlv", "--context-id", "1"))[:8].hex(),
                         "af7a78fd8db052b2")
        self.assertEqual(self.stats["packets"], 40)

    def test_what_is_not_ip_is_said_to_be(self):
        self.decap("swapped-pdu.bin")
        self.assertRegex(self.text, "not_ip 40: .* not IP")
        self.assertEqual(self.inspect(self.path("swapped-pdu.bin"))["violations"], {"not_ip": 40})

    def test_one_platform_is_taken_and_the_other_named(self):
        resolve = "int-two-platforms.ts", "--resolve", "239.1.1.1"
        self.assertEqual([packet[28:38] for packet in self.decap(*resolve)], [b"platform A"] * 5)
        other = str(self.stats["other_platforms"][0])
        self.assertIn("--platform-id", self.text)
        self.assertEqual([packet[28:38] for packet in self.decap(*resolve, "--platform-id", other)],
                         [b"platform B"] * 5)

    def test_detection_needs_evidence(self):
        found = self.inspect(self.path("tv-taken-for-gse.ts"))
        self.assertEqual((found["link"], found["frames"]), ("ts", 34))
        for name, link, count in (("tv-then-mpe.ts", "mpe", 20),
                                  ("alp-taken-for-mpe.bin", "alp", 10)):
            self.assertEqual(self.decap(name), self.decap(name, "--link", link))
            self.assertEqual(self.stats["packets"], count)
        for flags in [], ["--link", "gse"]:
            self.assertEqual(self.decap("wrong-pid.ts", "--pid", "0x10e", *flags, status=1), [])
            self.assertIn("the frames are on PID 0x118", self.text)
        self.says("not-gse.bin", "not GSE", status=1)
        self.assertEqual(self.stats["link"], "unknown")

    def test_good_data_is_not_lost(self):
        for name, flags, sent in (
                ("prefix-each-piece.pcap", ["--prefix-bytes", "4"], "prefix-each-piece.expected"),
                ("hcfb-duplicate.pcap", [], "sent128"),
                ("mpe-time-sliced-77.ts", ["--label", "02:00:00:00:00:07"], "sent-fec")):
            with self.subTest(name):
                self.assertEqual(self.decap(name, *flags), self.sent(f"{sent}.pcap"))
        self.datacast("decap", self.path("pipe-in-eit.ts"), "pipe")
        self.assertEqual((self.folder / "pipe").stat().st_size, 2944)

    def test_captures_are_read_as_far_as_they_go(self):
        for name, count, status in (("bad-last-record.pcap", 10, 1), ("packets.pcap.gz", None, 0),
                                    ("first-interface-nflog.pcapng", 3, 0)):
            self.datacast("encap", self.path(name), "stream", status=status)
            self.assertEqual(self.inspect("stream")["packets"],
                             count or len(self.tshark("-r", self.path(name))))

    def test_only_the_inner_packets_are_exported(self):
        self.datacast("inspect", "--export", "e.pcap", self.path("t2mi-109.ts"))
        self.assertEqual(len(self.records_of("e.pcap")), 175)

    def test_the_message_gives_the_true_cause(self):
        self.says("last-ts-packet-lost.ts", "PID 270 .* truncated_frame", status=1)
        self.says("mpe-crc-zero.ts", "mpe on PID 261 .* section_crc 20")
        self.says("scrambled.bin", "still baseband-scrambled", status=1)
        self.decap("mpe-fec-two-lost.ts")
        self.assertRegex(self.text, "(?s)lost_datagram 2: .*parity is not used")
        self.assertEqual(len(self.decap("mpe-then-ule.ts")), 10)
        self.assertIn("another link is there too: ule", self.text)


if __name__ == "__main__":
    gr_unittest.main()
