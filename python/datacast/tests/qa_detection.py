# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line tells the links from each other, and from bytes that are none of them."""

import json
import random

from gnuradio import gr_unittest

from qa_support import LinkCase, udp

PACKETS = [udp(bytes([i]) * (20 + 13 * i)) for i in range(30)]
NULL = b"\x47\x1f\xff\x10" + b"\xff" * 184


class Detection(LinkCase):
    def stats(self):
        return json.loads((self.folder / "stats.json").read_text())

    def encap(self, *flags):
        self.datacast("encap", "--stats", "stats.json", *flags, self.capture(PACKETS), "stream")
        return (self.folder / "stream").read_bytes()

    def decap(self, stream, *flags, status=0):
        (self.folder / "stream").write_bytes(stream)
        self.datacast("decap", "--stats", "stats.json", *flags, "stream", "out.pcap", status=status)
        return self.packets_of("out.pcap")

    def test_a_link_is_found_behind_null_packets(self):
        for link, *flags in (["mpe"], ["ule"], ["gse", "--container", "ts"]):
            stream = self.encap("--link", link, *flags)
            for nulls in (10, 700, 3000):
                with self.subTest(link=link, nulls=nulls):
                    self.assertEqual(self.decap(NULL * nulls + stream), PACKETS)
                    self.assertEqual(self.stats()["link"], link)

    def test_a_transport_stream_in_the_packets_is_only_payload(self):
        inner = self.encap("--link", "mpe")
        packets = [udp(inner[i:i + 1316]) for i in range(0, len(inner), 1316)]
        for link, *flags in (["tlv"], ["tlv", "--compress"], ["alp"], ["mpe", "--no-psi"], ["ule"]):
            with self.subTest(link=link, flags=flags):
                self.datacast("encap", "--link", link, *flags, self.capture(packets), "outer")
                self.assertEqual(self.decap((self.folder / "outer").read_bytes()), packets)

    def test_a_late_start_is_not_taken_for_the_television_that_it_carries(self):
        video = b"".join(b"\x47\x01\x00" + bytes([0x10 | i % 16]) + bytes(184) for i in range(140))
        packets = [udp(video[i:i + 1316]) for i in range(0, len(video), 1316)]
        for link in ("tlv", "alp", "mpe", "ule"):
            with self.subTest(link):
                self.datacast("encap", "--link", link, self.capture(packets), "outer")
                late = (self.folder / "outer").read_bytes()[1000:]
                self.assertEqual(self.decap(late), packets[1:])

    def test_a_late_start_among_zeros_and_ones_is_not_taken_for_bits(self):
        for payload in (bytes(4000), b"\0\1" * 600):
            packets = [udp(payload)] * 20
            with self.subTest(len(payload)):
                self.datacast("encap", "--link", "alp", self.capture(packets), "outer")
                late = (self.folder / "outer").read_bytes()[100:]
                self.assertEqual(self.decap(late), packets[1:])

    def test_filler_gives_no_packets(self):
        for filler in (b"\xff", b"\0", b"\x7f", b"Lorem ipsum.\n", random.Random(1).randbytes(999)):
            with self.subTest(filler[:8]):
                self.assertEqual(self.decap(filler * (200000 // len(filler)), status=1), [])
        self.assertEqual(self.decap(NULL * 1000), [])

    def test_the_frames_of_gse_are_not_understood_as_tlv(self):
        self.assertEqual(self.decap(self.encap(), "--link", "tlv", status=1), [])
        self.assertEqual(self.stats()["drops"]["not_tlv"], 1)

    def test_both_ends_count_ts_packets_as_frames(self):
        for link in ("mpe", "ule", "stream"):
            with self.subTest(link):
                stream = self.encap("--link", link)
                self.assertEqual((self.stats()["frames"], self.inspect("stream")["frames"]),
                                 (len(stream) // 188,) * 2)


if __name__ == "__main__":
    gr_unittest.main()
