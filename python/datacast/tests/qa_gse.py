# SPDX-License-Identifier: GPL-3.0-or-later
"""GSE against other implementations: their streams, and tshark on ours."""

import json
import struct
from pathlib import Path

from gnuradio import datacast, gr_unittest

from qa_support import LABEL, LinkCase, mixed, sha256, udp

TSHARK = ["--enable-heuristic", "dvb_s2_udp",
          "-o", "dvb-s2_modeadapt.default_modeadapt:L.1 (0 bytes)",
          "-o", "dvb-s2_modeadapt.try_all_modeadapt:FALSE",
          "-o", "dvb-s2_modeadapt.decode_df:TRUE", "-o", "dvb-s2_modeadapt.full_decode:TRUE"]


class Vectors(LinkCase):
    def decap(self, path, *flags):
        self.datacast("decap", "--stats", "stats.json", *flags, str(path), "out.pcap")
        stats = json.loads((self.folder / "stats.json").read_text())
        return [record[14:] for record in self.records_of("out.pcap")], stats

    def test_every_libgse_sample_gives_its_source(self):
        files = sorted(Path(self.vector("gse")).glob("libgse-*/*fragmented*.pcap"))
        self.assertEqual(len(files), 18)
        for path in files:
            with self.subTest(path):
                packets, stats = self.decap(path)
                self.assertEqual(packets, self.packets_of(path.with_name("source.pcap")))
                self.assertIn(len(packets), (50, 60, 150))
                self.assertEqual(stats["drops"], {})

    def test_dvb_gse_samples_give_their_pings(self):
        for name, count in ("single", 1), ("label-reuse", 2), ("label-reuse-fragmented", 2):
            stream = Path(self.vector(f"gse/dvbgse-{name}.bbf")).read_bytes()
            self.assertEqual([(len(p.data), p.data[9], p.protocol_type, p.label)
                              for p in datacast.gse.decoder().decode(stream)],
                             [(84, 1, 0x0800, "02:00:48:55:4c:4b")] * count)

    def test_gr_dvbgse_sample_gives_its_datagrams(self):
        packets, stats = self.decap(self.vector("gse/gr-dvbgse-short-1_2.bbf"))
        self.assertEqual((stats["frames"], len(packets), stats["drops"]), (688, 300, {}))
        self.assertEqual(sha256(packets),
                         "2639be5d426e38b8e5ba34a4ce5e9d302c4459e3d660a101a4369ce464af374d")

    def exported(self, name):
        report = json.loads(self.datacast("inspect", "--json", "--link", "gse", "--export",
                                          "frames.pcap", self.vector(name)).stdout)
        self.assertEqual(self.inspect(self.vector(name))["frames"], report["frames"])
        return report, [record[24:] for record in self.records_of("frames.pcap")]

    def test_off_air_frames_in_ts(self):
        report, frames = self.exported("bbframe/tnt-5w-12732v-bbframe.ts")
        self.assertEqual((report["container"], report["frames"], report["packets"]), ("ts", 136, 0))
        self.assertEqual([sum(frame[1] == isi for frame in frames) for isi in (1, 4, 6)],
                         [43, 47, 46])
        self.assertEqual(sha256(frames),
                         "6a582897a1457e64a85f23f6222e744470e2305e2d5083a47dfc28ce4f2f3453")

    def test_off_air_t2mi(self):
        report, frames = self.exported("bbframe/colombia-capital-t2mi.ts")
        self.assertEqual((report["container"], report["frames"]), ("t2mi", 225))
        self.assertEqual(sha256(frames),
                         "590fe055d4ee033029c463398403a08feca660557129bf5d987fee7b830d0772")


class Wireshark(LinkCase):
    def dissect(self, path, *options):
        """The UDP payloads to port 9, and each verdict on a CRC."""
        rows = [line.split("\t") for line in self.tshark(
            "-r", path, "--disable-protocol", "tapa", "-d", "udp.port==9,data", *options,
            "-T", "fields", "-e", "data.data",
            "-e", "dvb-s2_bb.crc.status", "-e", "dvb-s2_gse.crc.status")]
        columns = [[value for cell in column for value in cell.split(",") if value]
                   for column in zip(*rows)]
        return [bytes.fromhex(value) for value in columns[0]], columns[1], columns[2]

    def test_tshark_finds_the_packets_and_good_crcs(self):
        packets = mixed(60)
        for options in ({}, {"label": LABEL}, {"label": "none", "frame": "short"},
                        {"label": "0a:0b:0c", "label_reuse": False, "stream_id": 3},
                        {"label": LABEL, "standard": "t2", "modcod": "64qam2/3"}):
            with self.subTest(options):
                frames = datacast.gse.encoder(**options).encode(packets)
                payloads, headers, fragments = self.dissect(
                    self.capture([udp(frame, "192.0.2.9", 5555) for frame in frames]), *TSHARK)
                self.assertEqual(payloads, [p[28 if p[0] == 0x45 else 48:] for p in packets])
                self.assertEqual(headers, ["1"] * len(frames))
                self.assertEqual(set(fragments), {"1"})

    def test_tshark_dissects_what_inspect_exports(self):
        self.datacast("encap", "--container", "l2", self.capture(mixed(20)), "stream")
        self.datacast("inspect", "--export", "frames.pcap", "stream")
        payloads, headers, _ = self.dissect("frames.pcap", *TSHARK[:2], *TSHARK[6:])
        self.assertEqual((len(payloads), set(headers)), (20, {"1"}))


class Codecs(gr_unittest.TestCase):
    def test_what_a_packet_carries_comes_back(self):
        sent = datacast.packet(b"opaque", protocol_type=0x22F1, label="0A-0B-0C", timestamp_us=77,
                               extensions=[(0x0255, b"hi")])
        frame, = datacast.gse.encoder(timestamps=True, container="unpadded").encode([sent])
        self.assertEqual(frame[10:12], struct.pack(">H", 0xD000 | len(frame) - 12))
        got, = datacast.gse.decoder().decode(frame)
        self.assertEqual((got.data, got.protocol_type, got.label, got.timestamp_us, got.extensions),
                         (b"opaque", 0x22F1, "0a:0b:0c", 77, [(0x0255, b"hi")]))

    def test_a_bad_packet_is_counted_and_skipped(self):
        encoder, good = datacast.gse.encoder(), udp(b"x")
        frames = encoder.encode([b"", datacast.packet(bytes(65534), protocol_type=0x0800), good])
        self.assertEqual([p.data for p in datacast.gse.decoder().decode(frames)], [good])
        self.assertEqual(encoder.stats()["drops"], {"malformed_packet": 1, "oversize": 1})

    def test_opaque_input_takes_any_bytes(self):
        got, = datacast.gse.decoder().decode(datacast.gse.encoder(input="opaque").encode([b"hi"]))
        self.assertEqual((got.data, got.protocol_type), (b"hi", 0x88B5))

    def test_padding_that_is_not_zeros_breaks_a_rule(self):
        frame, = datacast.gse.encoder(input="opaque", container="unpadded").encode([b"hi"])
        decoder = datacast.gse.decoder(container="unpadded")
        self.assertEqual(decoder.decode(frame[:10] + b"\0\0" + frame[12:]), [])
        self.assertEqual(decoder.stats()["violations"], {"nonzero_padding": 1})

    def test_an_impossible_keyword_is_named(self):
        for name, value in ("modcod", "qpsk9/9"), ("label", "1:2"), ("stream_id", 256), ("hue", 1):
            with self.assertRaisesRegex((ValueError, TypeError), name):
                datacast.gse.encoder(**{name: value})


if __name__ == "__main__":
    gr_unittest.main()
