# SPDX-License-Identifier: GPL-3.0-or-later
"""`datacast compare`, against sizes worked out from the standards."""

import json
import xml.etree.ElementTree as tree

from gnuradio import gr_unittest
from qa_support import LinkCase, udp

COUNT, SIZE = 640, 500
FLOW = [udp(bytes([i % 256]) * (SIZE - 28), "192.0.2.2") for i in range(COUNT)]
LABEL = ("--label", "02:00:00:00:00:07")
SVG = "{http://www.w3.org/2000/svg}"


class Compare(LinkCase):
    def compare(self, packets, *flags):
        return json.loads(self.datacast("compare", "--json", *flags, self.capture(packets)).stdout)

    def test_streams_cost_what_their_headers_add(self):
        links = self.compare(FLOW, *LABEL)["links"]
        cost = {name: row["link_bytes"] for name, row in links.items()}
        self.assertEqual(cost["tlv"], COUNT * (SIZE + 4))
        self.assertEqual(cost["alp"], COUNT * (SIZE + 2))
        # 28 bytes of header become 5, or 23 in one packet of 64.
        self.assertEqual(cost["tlv_hcfb"], COUNT * (SIZE + 4 - 23) + 18 * COUNT // 64)
        # With ROHC they become 5 too, and the tables and refreshes add under a byte.
        self.assertAlmostEqual(cost["alp_rohc"], COUNT * (SIZE + 2 - 23), delta=COUNT)
        self.assertAlmostEqual(cost["gse"] - cost["gse_rohc"], COUNT * 23, delta=COUNT)
        # A section has 16 bytes of its own and an SNDU 14. Each brings a pointer.
        self.assertEqual(cost["mpe_padded"], COUNT * 3 * 188)
        self.assertAlmostEqual(cost["mpe"], COUNT * (SIZE + 17) * 188 / 184, delta=2 * 188)
        self.assertAlmostEqual(cost["ule"], COUNT * (SIZE + 15) * 188 / 184, delta=2 * 188)
        self.assertAlmostEqual(links["tlv"]["overhead_percent"], 100 * 4 / 504, places=4)
        self.assertLess(links["tlv_hcfb"]["overhead_percent"], 0)

    def test_gse_is_charged_for_all_frames_but_the_rest_of_the_last(self):
        carrier = ("--frame", "short", "--modcod", "8psk3/4", "--no-label-reuse", *LABEL)
        links = self.compare(FLOW, *carrier)["links"]
        self.assertEqual(links["gse_hem"]["link_bytes"], COUNT * (SIZE + 10))
        self.datacast("encap", *carrier, "in.pcap", "frames")
        frames, frame_bytes = (self.folder / "frames").read_bytes(), 11712 // 8
        last_field = int.from_bytes(frames[-frame_bytes + 4:][:2], "big") // 8
        self.assertEqual(links["gse"]["link_bytes"],
                         (len(frames) // frame_bytes - 1) * (frame_bytes - 10) + last_field)

    def test_rates_follow_the_spectral_efficiency_of_dvb_s2(self):
        for modcod, efficiency in (("qpsk1/2", 0.988858), ("8psk3/4", 2.228124)):
            result = self.compare(FLOW, "--modcod", modcod, "--symbol-rate", "2e6")
            self.assertAlmostEqual(result["carrier"]["bit_rate"], 2e6 * efficiency, delta=2)
            self.assertAlmostEqual(result["links"]["alp"]["usable_bit_rate"],
                                   2e6 * efficiency * 500 / 502, delta=2)
        self.assertAlmostEqual(self.compare(FLOW, "--pilots")["carrier"]["bit_rate"],
                               1e6 * 32128 / 33282, delta=1)

    def test_what_a_link_cannot_carry_is_said(self):
        packets = [udp(b"abc", "ff3e::1")] * 3
        self.assertEqual(self.compare(packets)["links"]["alp"], {
            "packets": 0, "payload_bytes": 0, "link_bytes": 0, "drops": {"ipv6_unsupported": 3}})
        table = self.datacast("compare", "--plot", "plot.svg", "in.pcap").stdout
        self.assertRegex(table, r"\nalp +- +- +- +3 ipv6_unsupported\n")
        self.assertIn(">alp *<", (self.folder / "plot.svg").read_text())

    def test_the_table_and_the_plot_show_the_same_figures(self):
        links = self.compare(FLOW, "--plot", "plot.svg")["links"]
        table = self.datacast("compare", "in.pcap").stdout
        plot = tree.parse(self.folder / "plot.svg")
        texts = [text.text for text in plot.iter(SVG + "text")]
        bars = [float(box.get("width")) for box in plot.iter(SVG + "rect")][1:-1]
        self.assertEqual(len(bars), 10)
        scale = bars[-1] / links["mpe_padded"]["overhead_percent"]
        for (name, row), bar in zip(links.items(), bars):
            overhead = f"{row['overhead_percent']:.2f} %"
            self.assertRegex(table, rf"\n{name} +{overhead}")
            self.assertEqual(texts[texts.index(name) + 1], overhead)
            self.assertAlmostEqual(bar, scale * abs(row["overhead_percent"]), delta=2)

    def test_bad_calls_and_inputs_are_refused(self):
        path = self.capture(FLOW[:1])
        for words, status, message in (
                (["--modcod", "qpsk7/3", path], 2, "modcod"),
                (["--standard", "t2", "--pilots", path], 2, "pilots"),
                (["--plot", path, path], 2, "overwritten"),
                (["--plot", "no/folder.svg", path], 1, "no/folder.svg"),
                (["absent.pcap"], 1, "absent.pcap"),
                ([self.capture([], "empty.pcap")], 1, "no whole packet")):
            self.assertIn(message, self.datacast("compare", *words, status=status).stderr)


if __name__ == "__main__":
    gr_unittest.main()
