# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line tells the links from each other, and from bytes that are none of them."""

import json
import random
import struct

from gnuradio import gr_unittest

from qa_support import LinkCase, udp, with_id

PACKETS = [udp(bytes([i]) * (20 + 13 * i)) for i in range(30)]
NULL = b"\x47\x1f\xff\x10" + b"\xff" * 184


def crc8(data):
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0xD5 * (crc >> 7)) & 0xFF
    return crc


def in_frames(stream, size=4016, with_crc=True):
    """Normal mode (EN 302 307-1, 5.1), in the container of `datacast-rx --frames`."""
    bodies = [stream[at + 1:at + 188] for at in range(0, len(stream), 188)]
    units = b"".join(bytes([crc8(last) ^ (not with_crc)]) + body
                     for last, body in zip([b""] + bodies, bodies))
    frames = b""
    for at in range(0, len(units) - size + 1, size):
        header = struct.pack("!3HBH", 0xF000, 8 * 188, 8 * size, 0x47, 8 * (-at % 188))
        frames += bytes([0xB8, 0x24, 0xFF, at // size % 256])
        frames += header + bytes([crc8(header)]) + units[at:at + size]
    return frames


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

    def test_the_outer_link_of_a_tunnel_wins(self):
        sent = self.packets_of(self.vector("../field/streams/tunnel.pcap"))
        got, stats = self.round_trip(sent, "--link", "tlv")
        self.assertEqual((stats["link"], len(got)), ("tlv", 117))
        self.assertEqual(got, sent)

    def test_a_false_lock_is_given_up(self):
        like_tlv = (b"\x7f\xff\x03\xe4" + b"\xff" * 996) * 600
        stream = like_tlv[500:] + NULL * 6000 + self.encap("--link", "mpe")
        self.assertEqual(self.decap(stream), PACKETS)
        self.assertEqual(self.stats()["link"], "mpe")

    def test_sndus_that_all_fail_their_crc_are_named(self):
        path = self.vector("../field/streams/ule-crc-all-ones.ts")
        for flags in [], ["--link", "ule"]:
            self.assertRegex(self.datacast("decap", *flags, path, "out.pcap").stderr,
                             "ule on PID 12 .* sndu_crc 40")

    def test_frames_of_a_transport_stream_are_never_gse(self):
        noise = random.Random(2)
        for name, payload in (("random", lambda: noise.randbytes(184)),
                              ("sync bytes", lambda: b"\x47" * 184),
                              ("one column", lambda: bytes(50) + b"\x47\1\0\x10" + bytes(130))):
            stream = b"".join(b"\x47\x01\x00" + bytes([0x10 | i % 16]) + payload()
                              for i in range(300))
            for with_crc in True, False:
                with self.subTest(name, with_crc=with_crc):
                    (self.folder / "frames").write_bytes(in_frames(stream, with_crc=with_crc))
                    found = self.inspect("frames")
                    self.assertEqual((found["link"], found["container"], found["frames"]),
                                     ("ts", "l3", 14))
                    text = self.datacast("decap", "frames", "out.pcap").stderr
                    self.assertNotIn("gse", text)

    def test_a_carousel_in_frames_needs_no_flag(self):
        (self.folder / "site").mkdir()
        for name, content in ("noise", random.Random(3).randbytes(30000)), ("sync", b"GW" * 15000):
            with self.subTest(name):
                (self.folder / "site/file").write_bytes(content)
                self.datacast("carousel", "pack", "--cycles", "2", "site", "stream")
                stream = (self.folder / "stream").read_bytes()
                (self.folder / "frames").write_bytes(in_frames(stream))
                self.assertEqual(self.inspect("frames")["link"], "carousel")
                self.datacast("carousel", "unpack", "frames", name)
                self.assertEqual((self.folder / name / "file").read_bytes(), content)

    def test_every_link_takes_drop_suspects(self):
        for link in "gse", "tlv", "alp", "mpe", "ule":
            stream = self.encap("--link", link)
            for flags in [], ["--link", link]:
                self.assertEqual(self.decap(stream, "--drop-suspects", *flags), PACKETS)

    def test_a_suspect_is_delivered_and_explained(self):
        sent = [with_id(udp(bytes([i]) * 900), i + (i > 20)) for i in range(40)]
        sent[20] = sent[20][:-1] + b"x"
        self.datacast("encap", "--link", "mpe", "--section-bytes", "400", self.capture(sent),
                      "stream")
        self.assertRegex(self.datacast("decap", "stream", "out.pcap").stderr,
                         "1 suspect: .*--drop-suspects")
        self.assertEqual(self.packets_of("out.pcap"), sent)
        self.datacast("decap", "--drop-suspects", "stream", "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), sent[:20] + sent[21:])

    def test_both_ends_count_ts_packets_as_frames(self):
        for link in ("mpe", "ule", "stream"):
            with self.subTest(link):
                stream = self.encap("--link", link)
                self.assertEqual((self.stats()["frames"], self.inspect("stream")["frames"]),
                                 (len(stream) // 188,) * 2)


if __name__ == "__main__":
    gr_unittest.main()
