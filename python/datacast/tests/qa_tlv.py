# SPDX-License-Identifier: GPL-3.0-or-later
"""TLV through the blocks, the Python codecs and the command line."""

import time

import pmt
from gnuradio import blocks, datacast, dtv, gr, gr_unittest

from qa_support import LinkCase, udp

MIXED = [udp(bytes([i]) * (20 + 13 * i), "239.1.1.1" if i % 3 else "ff3e::1") for i in range(90)]
SERVICES = [{"id": 1, "destination": "239.1.1.1"}, "id=2,destination=ff3e::1"]


class Codecs(gr_unittest.TestCase):
    def test_a_frame_is_one_tlv_packet(self):
        packet = udp(b"abc")
        self.assertEqual(datacast.tlv.encoder().encode([packet]), [b"\x7f\x01\x00\x1f" + packet])

    def test_selection_can_be_changed(self):
        stream = datacast.tlv.encoder(compress=True, service=SERVICES).encode(MIXED)
        decoder = datacast.tlv.decoder(service_id=1)
        decoder.set_service_id([2])
        self.assertEqual([packet.data for packet in decoder.decode(stream)], MIXED[::3])
        self.assertEqual(decoder.stats()["drops"], {"service_filtered": 60})

    def test_a_bad_keyword_is_named(self):
        with self.assertRaisesRegex(ValueError, "contexts"):
            datacast.tlv_mux(contexts=4097)


class Blocks(LinkCase):
    def test_a_window_belongs_to_the_packer(self):
        with self.assertRaisesRegex(ValueError, "frames_in_flight.*BBFrame Packer"):
            datacast.tlv_mux(frames_in_flight=2)

    def test_two_inputs_share_one_stream(self):
        top, mux, demux = gr.top_block(), datacast.tlv_mux(compress=True), datacast.tlv_demux()
        flows = [[udp(bytes([i]) * 900, port=port) for i in range(200)] for port in (1, 2)]
        for number, flow in enumerate(flows):
            top.msg_connect(datacast.pcap_source(self.capture(flow, f"{number}.pcap")), "pdus",
                            mux, "pdus")
        top.connect(mux, demux)
        received = self.receive(top, demux)
        self.assertEqual(len(received), 400)
        for flow in flows:
            self.assertEqual([packet for packet in received if packet in flow], flow)
        self.assertEqual(mux.stats()["contexts"], 2)

    def test_the_stream_rides_dvb_s2_and_t2(self):
        for standard, unpack in ((dtv.STANDARD_DVBS2, True), (dtv.STANDARD_DVBT2, False)):
            top = gr.top_block()
            mux = datacast.tlv_mux(compress=True, service=SERVICES)
            packer = datacast.bbframe_packer(standard, dtv.FECFRAME_SHORT, dtv.C1_2)
            demux = datacast.tlv_demux(service_id=[2])
            top.msg_connect(datacast.pcap_source(self.capture(MIXED)), "pdus", mux, "pdus")
            top.connect(mux, packer, *[datacast.bbframe_unpacker()] * unpack, demux)
            self.assertEqual(self.receive(top, demux), MIXED[::3])
            self.assertEqual([row["service_id"] for row in demux.describe()["amt"]["services"]],
                             [1, 2])

    def test_packets_reach_the_packer_as_messages_too(self):
        top, mux, demux = gr.top_block(), datacast.tlv_mux(), datacast.tlv_demux()
        packer = datacast.bbframe_packer(payload="bytes", mode="finite")
        top.msg_connect(datacast.pcap_source(self.capture(MIXED)), "pdus", mux, "pdus")
        top.msg_connect(mux, "frames", packer, "pdus")
        top.connect(packer, demux)
        self.assertEqual(self.receive(top, demux), MIXED)

    def test_a_live_stream_is_filled_no_faster_than_its_rate_and_announces_changes(self):
        top, mux, demux = gr.top_block(), datacast.tlv_mux(bit_rate=1e6), datacast.tlv_demux()
        sink = blocks.message_debug()
        top.connect(mux, demux)
        top.msg_connect(demux, "pdus", sink, "store")
        start = time.time()
        top.start()
        self.addCleanup(lambda: (top.stop(), top.wait()))
        self.wait_until(lambda: demux.stats()["padding_bytes"] > 5000)
        mux.set_service(SERVICES)
        mux.to_basic_block()._post(pmt.intern("pdus"), pmt.init_u8vector(61, list(MIXED[1])))
        self.wait_until(lambda: sink.num_messages() == 1 and "amt" in demux.describe())
        self.assertLess(mux.stats()["frame_bytes"], (time.time() - start) * 125000 + 200)


class CommandLine(LinkCase):
    def test_the_link_and_its_container_are_detected(self):
        for flags, container in (([], "bare"), (["--compress", "--signalling"], "bare"),
                                 (["--modcod", "qpsk1/2"], "padded"),
                                 (["--container", "l2", "--compress"], "l2")):
            with self.subTest(flags):
                packets, stats = self.round_trip(MIXED, "--link", "tlv", *flags)
                self.assertEqual(packets, MIXED)
                self.assertEqual((stats["link"], stats["container"], stats["drops"]),
                                 ("tlv", container, {}))

    def test_the_default_is_the_bare_stream_without_signalling(self):
        self.datacast("encap", "--link", "tlv", self.capture(MIXED[1:2]), "out")
        self.assertEqual((self.folder / "out").read_bytes(), b"\x7f\x01\x00\x3d" + MIXED[1])

    def test_a_late_start_is_detected(self):
        stream = b"".join(datacast.tlv.encoder().encode(MIXED))
        (self.folder / "late").write_bytes(stream[10:])
        self.datacast("decap", "late", "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), MIXED[1:])

    def test_tshark_accepts_the_rebuilt_checksums(self):
        self.round_trip(MIXED, "--link", "tlv", "--compress")
        rows = self.tshark("-r", "out.pcap", "-o", "ip.check_checksum:TRUE", "-o",
                           "udp.check_checksum:TRUE", "-T", "fields", "-e", "ip.checksum.status",
                           "-e", "udp.checksum.status")
        self.assertEqual(rows, ["\t1", "1\t1", "1\t1"] * 30)

    def test_inspect_shows_the_tables_and_escapes_names(self):
        self.datacast("encap", "--link", "tlv", "--network-name", "N\x1b[2J", "--service",
                      SERVICES[1], self.capture(MIXED), "out")
        report = self.inspect("out")
        self.assertEqual(report["tlv_nit"][0]["network_name"], "N\x1b[2J")
        self.assertEqual(report["amt"]["services"], [
            {"service_id": 2, "source": "::/0", "destination": "ff3e::1/128", "tlv_stream_id": 1}])
        self.assertIn("name: N\\x1b[2J", self.datacast("inspect", "out").stdout)

    def test_a_wrong_call_names_the_option(self):
        result = self.datacast("encap", "--link", "tlv", "--service", "id=1", "in", "out", status=2)
        self.assertIn("destination", result.stderr)


if __name__ == "__main__":
    gr_unittest.main()
