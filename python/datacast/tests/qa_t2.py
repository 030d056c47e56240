# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-T2's L1 signalling, on air and in T2-MI."""

import json
import socket
import struct
import time

import numpy
from gnuradio import blocks, datacast, dtv, gr, gr_unittest

from qa_support import LinkCase, mixed, udp

T2MI = "--standard", "t2", "--container", "t2mi"


def number(bits):
    return int("".join(str(int(bit)) for bit in bits), 2)


def crc32(bits):
    crc = 0xFFFFFFFF
    for bit in bits:
        crc = (crc << 1 & 0xFFFFFFFF) ^ (0x04C11DB7 if crc >> 31 != bit else 0)
    return crc


def through(data, *chain, bits=False):
    source = blocks.vector_source_b(data) if bits else blocks.vector_source_c(data)
    size = chain[-1].output_signature().sizeof_stream_item(0)
    sink = blocks.vector_sink_b() if size == 1 else blocks.vector_sink_c(size // 8)
    top = gr.top_block()
    top.connect(source, *chain, sink)
    top.run()
    return numpy.array(sink.data())


def t2mi_packets(stream):
    """Type, count, superframe and payload of each, with the PIDs of all TS packets."""
    data, pids = b"", []
    for at in range(0, len(stream), 188):
        packet = stream[at:at + 188]
        pids.append(int.from_bytes(packet[1:3], "big") & 0x1FFF)
        start = 4 + (1 + packet[4] if packet[3] & 0x20 else 0) + (packet[1] >> 6 & 1)
        data += packet[start:] if pids[-1] == 0x10E else b""
    packets, at = [], 0
    while at < len(data):
        kind, count, frame, bits = struct.unpack_from("!BBHH", data, at)
        packets.append((kind, count, frame >> 12, data[at + 6:at + 6 + bits // 8]))
        at += 10 + bits // 8
    return packets, pids


class OnAir(LinkCase):
    def cells(self, frames, modcod="qpsk1/2", frame="normal", **options):
        """Two frames from gr-dtv's mapper, and the same with our L1 in place of its own."""
        mode = datacast._native._t2_parts(modcod=modcod, frame=frame, **options)
        entry = datacast.bbframe.find_modcod(modcod, frame, "t2")
        through(frames(entry), mode["filler"], bits=True)
        lite = mode["t2_lite"]
        newer = mode["fft_points"] > 1024 and mode["fft_code"] in (3, 6, 7)
        mapper = dtv.dvbt2_framemapper_cc(
            entry.framesize, entry.rate, entry.constellation,
            dtv.ROTATION_ON if mode["rotation"] else dtv.ROTATION_OFF, mode["fec_blocks"],
            mode["ti_blocks"],
            dtv.CARRIERS_EXTENDED if mode["extended_carriers"] else dtv.CARRIERS_NORMAL,
            getattr(dtv, f"FFTSIZE_{mode['fft_points'] // 1024}K{'_T2GI' * newer}"),
            getattr(dtv, "GI_" + mode["guard_interval"].replace("/", "_")),
            getattr(dtv, "L1_MOD_" + mode["l1_modulation"].upper()),
            getattr(dtv, "PILOT_" + mode["pilot_pattern"].upper()), 2, mode["data_symbols"],
            dtv.PAPR_OFF, dtv.VERSION_131 if lite else dtv.VERSION_111,
            dtv.PREAMBLE_T2_LITE_SISO if lite else dtv.PREAMBLE_T2_SISO, dtv.INPUTMODE_NORMAL,
            dtv.RESERVED_OFF, dtv.L1_SCRAMBLED_OFF, dtv.INBAND_OFF)
        theirs = through(numpy.full(2 * mode["fec_blocks"] * entry.symbols(), 9j), mapper)
        self.assertEqual(numpy.sum(theirs == 9j), 2 * mode["fec_blocks"] * entry.symbols())
        ours = through(numpy.where(theirs == 9j, 9j, 7), mode["inserter"])
        # The dummy cells would not have held one more FEC block.
        self.assertLess(numpy.sum((ours == 7) & (theirs != 0)), 2 * entry.symbols())
        self.assertGreater(numpy.sum((ours != 7) & (ours != 9j)), 2 * 2000)
        return theirs, numpy.where(ours == 7, theirs, ours)

    @staticmethod
    def transport_stream(entry):
        # BBHEADER of a transport stream with an empty data field, and its CRC-8.
        header = bytes.fromhex("f000 05e0 0000 47 ffff")
        crc = 0
        for bit in numpy.unpackbits(numpy.frombuffer(header, "u1")):
            crc = (crc << 1 & 0xFF) ^ (0xD5 if crc >> 7 != bit else 0)
        return numpy.unpackbits(numpy.frombuffer(header + bytes([crc]), "u1"), count=entry.kbch)

    def test_for_a_transport_stream_our_cells_are_those_of_gr_dtv(self):
        for options in (
                {}, {"modcod": "16qam2/3", "rotation": True, "l1_modulation": "qpsk"},
                {"fft_size": "1k", "guard_interval": "1/8", "l1_modulation": "64qam"},
                {"fft_size": "2k", "pilot_pattern": "pp7", "frame": "short", "ti_blocks": 3},
                {"fft_size": "4k", "guard_interval": "1/4", "l1_modulation": "16qam"},
                {"guard_interval": "19/256", "extended_carriers": True, "data_symbols": 20},
                {"fft_size": "16k", "guard_interval": "1/16", "pilot_pattern": "pp2",
                 "modcod": "64qam5/6", "data_symbols": 9},
                {"fft_size": "32k", "guard_interval": "1/128", "modcod": "256qam3/5",
                 "extended_carriers": True, "l1_modulation": "64qam", "data_symbols": 5},
                {"modcod": "qpsk1/3", "frame": "short", "fft_size": "16k",
                 "guard_interval": "19/128", "data_symbols": 8},
                {"bandwidth": 1.7, "low_delay": True, "frame": "short"}):
            with self.subTest(options):
                numpy.testing.assert_array_equal(*self.cells(self.transport_stream, **options))

    def test_for_gse_only_three_fields_differ(self):
        for hem in False, True:
            def frames(entry):
                frame, = datacast.gse.encoder(standard="t2", hem=hem).encode([udp(b"x")])
                return numpy.unpackbits(numpy.frombuffer(frame, "u1"))

            # With one P2 symbol and BPSK, the cells begin with the bits themselves.
            theirs, ours = (cells.real < 0 for cells in
                            self.cells(frames, fft_size="16k", data_symbols=9))
            self.assertEqual(list(numpy.flatnonzero(theirs[:168] != ours[:168])), [7])
            changed = numpy.flatnonzero(theirs[1840:1840 + 318] != ours[1840:1840 + 318])
            self.assertEqual(list(changed), [85, 155 if hem else 156])

    def test_an_fft_finds_the_l1_and_the_first_baseband_frame(self):
        packets = mixed(3)
        self.command("datacast-tx", "--standard", "t2", "--hem", "--frame", "short", "--low-delay",
                     "--bandwidth", "1.7", "--network-id", "0x1234", "--lead-frames", "0",
                     "--tail-frames", "0", self.capture(packets), "air.sigmf-data")
        samples = numpy.fromfile(self.folder / "air.sigmf-data", numpy.complex64)
        symbols = samples.reshape(-1, 2048 + 15 * 2112)[0, 2048:].reshape(15, 2112)[:, 64:]
        carriers = numpy.fft.fftshift(numpy.fft.fft(symbols), axes=1)[:, 172:172 + 1705]

        # Where each cell lies is learnt by sending cell numbers through stock gr-dtv.
        grid = (dtv.CARRIERS_NORMAL, dtv.FFTSIZE_2K, dtv.PILOT_PP4, dtv.GI_1_32, 7, dtv.PAPR_OFF,
                dtv.VERSION_111, dtv.PREAMBLE_T2_SISO)
        count = 8 * 1118 + 7 * 1602
        marks = through(1j * (10 + numpy.arange(count)), dtv.dvbt2_freqinterleaver_cc(*grid),
                        dtv.dvbt2_pilotgenerator_cc(*grid, dtv.MISO_TX1, dtv.EQUALIZATION_OFF,
                                                    dtv.BANDWIDTH_8_0_MHZ, 2048))
        marks = numpy.fft.fftshift(numpy.fft.fft(marks.reshape(15, 2048)), axes=1)[:, 172:-171].imag
        marks = numpy.rint(marks * (9 + count) / marks.max()).astype(int).ravel() - 10
        cells = numpy.zeros(count, complex)
        cells[marks[marks >= 0]] = carriers.ravel()[marks >= 0]

        l1 = cells[:8 * 1118].reshape(8, 1118).T.ravel().real < 0
        pre, post = l1[:200], l1[1840:1840 + 350]
        self.assertEqual((crc32(pre), crc32(post)), (0, 0))
        self.assertEqual((number(pre[:8]), number(pre[96:112])), (1, 0x1234))
        self.assertEqual((number(post[81:86]), number(post[155:157])), (2, 2))

        l1_cells = 1840 + number(pre[32:50])
        data = numpy.concatenate([cells[:8 * 1118].reshape(8, 1118)[:, l1_cells // 8:].ravel(),
                                  cells[8 * 1118:]])[:2 * 8100]
        order = through(numpy.arange(2 * 8100), dtv.dvbt2_cellinterleaver_cc(
            dtv.FECFRAME_SHORT, dtv.MOD_QPSK, 2, 1)).real.astype(int)
        block = data[numpy.argsort(order)][:8100]
        bits = numpy.stack([block.real < 0, block.imag < 0], 1).ravel()[:7032]
        register = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]
        for at in range(len(bits)):
            register = [register[13] ^ register[14], *register[:14]]
            bits[at] ^= register[0]
        sent = datacast.gse.encoder(standard="t2", hem=True, frame="short").encode(packets)
        self.assertEqual(numpy.packbits(bits).tobytes(), sent[0])

    def test_the_end_of_a_capture_fills_a_whole_t2_frame(self):
        for count, t2_frames in (1, 1), (12, 1), (13, 2):
            frames = b"".join(datacast.gse.encoder(standard="t2").encode([udp(b"x")])) * count
            samples = through(numpy.unpackbits(numpy.frombuffer(frames, "u1")),
                              datacast.dvbt2_modulator(), blocks.copy(8), bits=True)
            self.assertEqual(len(samples), t2_frames * (2048 + 62 * 8448))

    def test_a_forbidden_mode_is_a_wrong_call(self):
        result = self.command("datacast-tx", "--standard", "t2", "--pilot-pattern", "pp1",
                              self.capture(mixed(1)), "air.sigmf-data", status=2)
        self.assertIn("pp4, pp7", result.stderr)


class Feeds(LinkCase):
    def test_a_feed_is_whole_t2_frames_in_the_standards_order(self):
        packets = mixed(150)
        received, _ = self.round_trip(packets, *T2MI)
        self.assertEqual(received, packets)
        found, pids = t2mi_packets((self.folder / "stream").read_bytes())
        self.assertEqual(pids[:3], [0, 0x1000, 0x10E])
        self.assertEqual([one[0] for one in found], ([0] * 12 + [0x20, 0x10]) * (len(found) // 14))
        self.assertGreater(len(found), 4 * 14)
        for at, (kind, count, superframe, payload) in enumerate(found):
            self.assertEqual((count, superframe), (at % 256, at // 28))
            if kind != 0x20:
                self.assertEqual(payload[0], at // 14 % 2)
            if kind == 0:
                self.assertEqual(payload[2], 0x80 if at % 14 == 0 else 0)
        self.assertEqual(self.tshark("-r", "stream", "-Y", "mpeg_pmt", "-T", "fields", "-e",
                                     "mpeg_pmt.stream.type", "-e", "mpeg_descr.ext.tag")[0],
                         "0x06\t0x11")
        feed = self.inspect("stream")["t2mi"]
        self.assertEqual((feed["disagreements"], feed["l1"]["stream_types"], feed["timestamp"]),
                         ([], "generic", {"kind": "null", "bandwidth": 8}))

    def test_streams_become_plps_whenever_they_appear(self):
        packets = [datacast.packet(one, stream_id=(4, 7, 9)[at % (2 if at < 60 else 3)])
                   for at, one in enumerate(mixed(120))]
        encoder = datacast.gse.encoder(standard="t2", container="t2mi", hem=True, stream_id=4)
        decoder = datacast.gse.decoder()
        received = decoder.decode(encoder.encode(packets))
        self.assertEqual(*(sorted((one.stream_id, one.data) for one in some)
                           for some in (received, packets)))
        feed = decoder.describe()["t2mi"]
        self.assertEqual([(plp["stream_id"], plp["payload"], plp["mode"])
                          for plp in feed["l1"]["plps"]], [(n, "gse", "hem") for n in (4, 7, 9)])
        self.assertEqual(feed["disagreements"], [])

    def test_inspect_says_where_the_l1_and_the_frames_disagree(self):
        def feed(**options):
            return b"".join(datacast.gse.encoder(standard="t2", container="t2mi",
                                                 **options).encode(mixed(60)))

        ours, other = feed(), feed(hem=True, modcod="16qam3/4")
        for at in range(0, len(ours), 188):
            if ours[at + 1] & 0x40 and ours[at + 3] & 0x20 and ours[at + 6 + ours[at + 4]] == 0x10:
                ours = ours[:at + 4] + other[-184:] + ours[at + 188:]
        (self.folder / "feed").write_bytes(ours)
        rows = self.inspect("feed")["t2mi"]["disagreements"]
        self.assertLessEqual({"mode", "frame size"}, {row["about"] for row in rows})

    def test_a_real_feed_agrees_with_its_l1(self):
        feed = self.inspect(self.vector("bbframe/colombia-capital-t2mi.ts"))["t2mi"]
        self.assertEqual((feed["l1"]["plps"][0]["payload"], feed["disagreements"]), ("ts", []))
        self.assertGreater(feed["timestamps"], 0)

    def test_to_udp_it_is_paced_and_may_have_rtp_headers(self):
        packets = mixed(20)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as modulator:
            modulator.bind(("127.0.0.1", 0))
            modulator.settimeout(20)
            start = time.monotonic()
            sender = self.spawn("datacast", "encap", *T2MI, "--bandwidth", "1.7", "--rtp",
                                "--stats", "-", self.capture(packets),
                                f"udp://127.0.0.1:{modulator.getsockname()[1]}")
            datagrams = []
            # One T2 frame: ten baseband frames, the two tables, the timestamp and the L1.
            while sum(len(one) - 12 for one in datagrams) < (4 + 10 * 22) * 188:
                datagrams.append(modulator.recv(2000))
        stats = json.loads(sender.communicate()[0])
        self.assertGreater(time.monotonic() - start, 0.2)
        self.assertAlmostEqual(stats["t2mi_bit_rate"],
                               224 * 1504 / ((2048 + 54 * 8448) * 71 / 131e6), delta=10)
        self.assertEqual([one[:4] for one in datagrams],
                         [struct.pack("!HH", 0x8021, at) for at in range(len(datagrams))])
        self.assertEqual(max(map(len, datagrams)), 12 + 1316)
        self.assertEqual([one.data for one in datacast.gse.decoder().decode(datagrams)], packets)


if __name__ == "__main__":
    gr_unittest.main()
