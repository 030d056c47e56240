# SPDX-License-Identifier: GPL-3.0-or-later
"""ALP through the blocks, the Python codecs and the command line."""

import numpy
from gnuradio import blocks, datacast, gr, gr_unittest

from qa_support import LinkCase, udp

PACKETS = [udp(bytes([i]) * (20 + 31 * i), f"239.1.1.{i % 2}") for i in range(80)]
NULL = b"\x47\x1f\xff\x10" + b"\xff" * 184
TS = b"".join(NULL if i % 7 == 3 else bytes([0x47, 1, 0, 0x10 | i % 16]) + bytes([i % 256]) * 184
              for i in range(500))


class Codecs(gr_unittest.TestCase):
    def test_sub_stream_and_header_extension_travel_with_the_packet(self):
        data = udp(bytes(2972))
        stream = datacast.alp.encoder().encode(
            [datacast.packet(data, stream_id=7, extensions=[(0xF0, b"\xaa\xbb")])])
        self.assertEqual(stream, [bytes.fromhex("0BB8 0F 07 F0 01 AABB") + data])
        packet, = datacast.alp.decoder().decode(stream)
        self.assertEqual((packet.stream_id, packet.extensions), (7, [(0xF0, b"\xaa\xbb")]))


class Blocks(LinkCase):
    def send(self, packets, **keywords):
        top, mux, sink = gr.top_block(), datacast.alp_mux(**keywords), blocks.vector_sink_b()
        top.msg_connect(datacast.pcap_source(self.capture(packets)), "pdus", mux, "pdus")
        top.connect(mux, sink)
        self.run_to_end(top)
        return bytes(sink.data())

    def test_baseband_packets_are_one_bit_in_each_byte_unless_packed(self):
        packet = udp(bytes(70))
        expected = bytes.fromhex("8002F104") + bytes(145) + b"\x00\x62" + packet
        carrier = {"frame": "short", "code_rate": "2/15"}
        self.assertEqual(self.send([packet], packed=True, **carrier), expected)
        self.assertEqual(self.send([packet], **carrier),
                         numpy.unpackbits(numpy.frombuffer(expected, "u1")).tobytes())
        self.assertEqual(self.send([packet]), b"\x00\x62" + packet)

    def test_the_demultiplexer_takes_every_container_and_filters_sub_streams(self):
        for keywords in ({}, {"code_rate": "9/15"}, {"code_rate": "13/15", "packed": True}):
            with self.subTest(keywords):
                stream = self.send(PACKETS, stream_id_for={"239.1.1.1": 5}, signalling=True,
                                   **keywords)
                top, demux = gr.top_block(), datacast.alp_demux()
                demux.set_stream_id(5)
                top.connect(blocks.vector_source_b(list(stream)), demux)
                self.assertEqual(self.receive(top, demux), PACKETS[1::2])
                self.assertEqual([row.get("stream_id") for row in demux.describe()["lmt"]["flows"]],
                                 [None, 5])

    def test_a_transport_stream_passes_as_a_stream(self):
        for size in (188, len(TS)):
            top, sink = gr.top_block(), blocks.vector_sink_b()
            mux = datacast.alp_mux(code_rate="6/15", delete_nulls=True, delete_headers=True)
            top.connect(blocks.vector_source_b(list(TS[:size])), mux,
                        datacast.alp_demux(packed=False), sink)
            self.run_to_end(top)
            self.assertEqual(bytes(sink.data()), TS[:size])
            self.assertEqual(mux.stats()["packets"], size // 188)

    def test_only_ts_packets_go_to_the_output_stream(self):
        stream = b"".join(datacast.alp.encoder().encode([PACKETS[0], NULL, PACKETS[1]]))
        top, demux, sink = gr.top_block(), datacast.alp_demux(), blocks.vector_sink_b()
        top.connect(blocks.vector_source_b(list(stream)), demux, sink)
        self.run_to_end(top)
        self.assertEqual((bytes(sink.data()), demux.stats()["packets"]), (NULL, 3))

    def test_a_live_carrier_gets_padding_packets(self):
        top, sink = gr.top_block(), blocks.vector_sink_b()
        top.connect(
            datacast.alp_mux(code_rate="11/15", packed=True), blocks.head(1, 2 * 5916), sink)
        self.run_to_end(top)
        self.assertEqual(bytes(sink.data()), (bytes.fromhex("FFFEF8B8") + bytes(5912)) * 2)


class CommandLine(LinkCase):
    def test_the_link_and_its_container_are_detected(self):
        for flags, container in (([], "bare"), (["--concatenate", "--signalling"], "bare"),
                                 (["--segment-bytes", "200"], "bare"),
                                 (["--code-rate", "7/15", "--outer-code", "crc"], "baseband"),
                                 (["--code-rate", "2/15", "--container", "bits"], "bits")):
            with self.subTest(flags):
                packets, stats = self.round_trip(PACKETS, "--link", "alp", *flags)
                self.assertEqual(packets, PACKETS)
                self.assertEqual((stats["link"], stats["container"], stats["drops"]),
                                 ("alp", container, {}))

    def test_ipv6_is_counted_and_explained(self):
        result = self.datacast("encap", "--link", "alp",
                               self.capture([udp(b"", "ff3e::1"), PACKETS[0]]), "out")
        self.assertIn("no packet type for IPv6", result.stderr)
        self.assertEqual((self.folder / "out").read_bytes(), b"\x00\x30" + PACKETS[0])

    def test_link_type_289_is_read_record_by_record(self):
        records = datacast.alp.encoder(segment_bytes=1000).encode(PACKETS)
        # Neither a reserved type nor a record that is cut short may cost a neighbour.
        records[3:3] = [b"\x20\x01\x00"]
        records[9:9] = [records[0][:-5]]
        self.datacast("decap", self.capture(records, link_type=289), "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), PACKETS)

    def test_a_real_capture_of_tables(self):
        report = self.inspect(self.vector("alp/lmt_three.pcap"))
        self.assertEqual((report["link"], report["frames"], report["lmt_packets"],
                          report["packets"], report["drops"]), ("alp", 3, 3, 0, {}))
        self.assertEqual(report["lmt"]["flows"][4], {
            "plp": 1, "source": "0.0.0.0", "source_port": 0, "destination": "239.255.50.3",
            "destination_port": 52001})

    def test_a_real_padding_packet(self):
        report = self.inspect(self.vector("alp/padding_64800_r11_15.bbp"))
        self.assertEqual((report["link"], report["baseband_bytes"], report["alp_packets"]),
                         ("alp", 5916, 0))


if __name__ == "__main__":
    gr_unittest.main()
