# SPDX-License-Identifier: GPL-3.0-or-later
"""Files are safe, and captures are read as far as they go."""

import gzip
import os
import struct

from gnuradio import gr_unittest

from qa_support import LinkCase, mixed, udp

PACKETS = mixed(30)


class Files(LinkCase):
    def setUp(self):
        super().setUp()
        self.datacast("encap", self.capture(PACKETS), "stream")
        self.stream = (self.folder / "stream").read_bytes()

    def is_untouched(self):
        self.assertEqual((self.folder / "stream").read_bytes(), self.stream)
        self.assertEqual(list(self.folder.glob(".*")), [])

    def test_a_failed_run_leaves_an_old_output_as_it_was(self):
        for words, status in (("datacast decap in.pcap stream", 1),
                              ("cat in.pcap | datacast decap - stream", 1),
                              ("datacast decap - stream < stream", 2),
                              ("datacast decap stream - >> stream", 2),
                              ("datacast inspect --export stream in.pcap", 1),
                              ("datacast encap --stats no/such/file in.pcap stream", 1),
                              ("ulimit -f 8; datacast encap in.pcap stream", 1)):
            with self.subTest(words):
                self.command("sh", "-c", words, status=status)
                self.is_untouched()

    def test_a_good_run_replaces_it_behind_links_and_keeps_its_mode(self):
        (self.folder / "old").write_bytes(bytes(1 << 20))
        (self.folder / "old").chmod(0o640)
        (self.folder / "soft").symlink_to("old")
        self.datacast("encap", "in.pcap", "soft")
        self.assertEqual((self.folder / "old").read_bytes(), self.stream)
        self.assertEqual((self.folder / "old").stat().st_mode & 0o777, 0o640)
        os.link(self.folder / "old", self.folder / "hard")
        self.datacast("decap", "stream", "hard")
        self.assertEqual(self.packets_of("old"), PACKETS)

    def test_a_damaged_last_record_costs_only_itself(self):
        self.tshark("-r", "in.pcap", "-w", "in.pcapng")
        pcap, pcapng = ((self.folder / name).read_bytes() for name in ("in.pcap", "in.pcapng"))
        last = len(pcap) - len(PACKETS[-1]) - 8
        for data in (pcap[:last] + b"\xff" * 8 + pcap[last + 8:], pcap[:-3], pcapng[:-5],
                     pcapng[:-4] + b"\xff" * 4, gzip.compress(pcap[:-3])):
            (self.folder / "bad").write_bytes(data)
            self.datacast("encap", "bad", "out", status=1)
            self.datacast("decap", "out", "out.pcap")
            self.assertEqual(self.packets_of("out.pcap"), PACKETS[:-1])

    def test_gzipped_captures_may_come_in_several_members_and_by_a_pipe(self):
        pcap = (self.folder / "in.pcap").read_bytes()
        (self.folder / "z").write_bytes(gzip.compress(pcap[:999]) + gzip.compress(pcap[999:]))
        self.command("sh", "-c", "dd bs=7 < z | datacast encap - out")
        self.assertEqual((self.folder / "out").read_bytes(), self.stream)

    def test_segmentation_offload_is_pointed_out(self):
        large = udp(bytes(20000))
        records = [large, large[:2] + struct.pack("!H", 0) + large[4:]]
        text = self.datacast("encap", self.capture(records), "out").stderr
        self.assertRegex(text, "(?s)segmentation_offload 1.*1 packets are oversize")


if __name__ == "__main__":
    gr_unittest.main()
