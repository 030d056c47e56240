# SPDX-License-Identifier: GPL-3.0-or-later
"""Links on inputs from the field: an undamaged stream loses nothing, and one loss little."""

import json

from gnuradio import gr_unittest

from qa_support import LinkCase

FORMS = (("tlv", [], []), ("tlv", ["--compress"], []),
         ("alp", [], []), ("alp", ["--compress"], ["--decompress"]))


class FieldLinks(LinkCase):
    def path(self, name):
        return self.vector(f"../field/streams/{name}")

    def encap(self, name, link, *flags):
        """The packets that are sent."""
        self.datacast("encap", "--link", link, *flags, self.path(name), "stream")
        return self.packets_of(self.path(name))

    def decap(self, stream, *flags):
        self.datacast("decap", "--stats", "stats", *flags, stream, "out.pcap")
        self.stats = json.loads((self.folder / "stats").read_text())
        return [record[14:] for record in self.records_of("out.pcap")]

    def test_checksums_that_were_sent_wrong_cost_nothing(self):
        for link, flags, undo in *FORMS, ("gse", ["--hem"], []):
            with self.subTest(link=link, flags=flags):
                sent = self.encap("tenth-checksum-wrong.pcap", link, *flags)
                self.assertTrue(self.decap("stream", *undo) == sent, self.stats)
                self.assertEqual((len(sent), self.stats["drops"]), (600, {}))

    def test_suspects_are_counted_and_dropped_on_request(self):
        for link in "tlv", "alp":
            with self.subTest(link):
                self.encap("tenth-checksum-wrong.pcap", link)
                self.decap("stream")
                self.assertGreater(self.stats["suspect_packets"], 0)
                self.assertEqual(len(self.decap("stream", "--drop-suspects")), 540)

    def test_a_fill_is_not_taken_for_baseband_packets(self):
        sent = self.encap("filled-with-a.pcap", "alp")
        self.assertTrue(self.decap("stream", "--link", "alp") == sent, self.stats)
        self.assertEqual(self.stats["container"], "bare")

    def test_a_cut_costs_no_later_packet_with_a_source_route(self):
        for link, flags, undo in FORMS:
            with self.subTest(link=link, flags=flags):
                sent = self.encap("source-route.pcap", link, *flags)
                stream = (self.folder / "stream").read_bytes()
                (self.folder / "stream").write_bytes(stream[:2000] + stream[2878:])
                got = self.decap("stream", "--link", link, *undo)
                self.assertTrue(got == [packet for packet in sent if packet in got])
                lost = [i for i, packet in enumerate(sent) if packet not in got]
                if not flags:
                    self.assertEqual(lost, [8, 9, 10, 11])
                # Those with options are sent uncompressed, and so need no context.
                self.assertEqual([i for i in lost if i > 12 and sent[i][0] != 0x45], [])
                # HCfB waits for a full header, which one in 64 packets has.
                if link == "tlv":
                    self.assertLess(len(lost), 64)

    def test_a_false_lock_is_given_up(self):
        got = self.decap(self.path("alp-false-lock.bin"), "--link", "alp", "--container", "bare")
        self.assertEqual(self.stats["packet_types"]["ts"], 0)
        self.assertGreater(got.count(got[0]), 2380)
        self.assertEqual(set(got), {got[0]})


if __name__ == "__main__":
    gr_unittest.main()
