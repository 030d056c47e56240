# SPDX-License-Identifier: GPL-3.0-or-later
"""datacast-rx on recordings."""

import json
import wave

import numpy
from gnuradio import gr_unittest

from qa_support import LinkCase, mixed
from qa_support_signals import Channel, mode, plframes

PACKETS = mixed(20)


class Recordings(LinkCase):
    clean = None

    def setUp(self):
        super().setUp()
        if Recordings.clean is None:
            self.command("datacast-tx", "--frame", "short", "--modcod", "8psk3/4", "--symbol-rate",
                         "500k", "--lead-frames", "3", "--tail-frames", "2", self.capture(PACKETS),
                         "air.sigmf-data")
            Recordings.clean = numpy.fromfile(self.folder / "air.sigmf-data", numpy.complex64)
        samples = self.clean / numpy.std(self.clean) + Channel().noise(len(self.clean), 14)
        self.parts = samples.astype(numpy.complex64).view(numpy.float32)

    def encoded(self, kind):
        kind = numpy.dtype(kind)
        half = 2 ** (8 * kind.itemsize - 1)
        scaled = self.parts if kind.kind == "f" else numpy.round(self.parts * half / 5)
        return (scaled + half * (kind.kind == "u")).astype(kind).tobytes()

    def sigmf(self, data, captures=(), **fields):
        (self.folder / "x.sigmf-data").write_bytes(data)
        (self.folder / "x.sigmf-meta").write_text(json.dumps({
            "global": {f"core:{key}": value for key, value in
                       {"sample_rate": 1e6, "datatype": "cf32_le", **fields}.items()},
            "captures": list(captures)}))
        return "x.sigmf-data"

    def rx(self, *words, status=0):
        return self.command("datacast-rx", "--symbol-rate", "500k", *words, "out.pcap",
                            status=status).stderr

    def gives_all(self, *words):
        text = self.rx(*words)
        self.assertEqual(self.packets_of("out.pcap"), PACKETS, text)
        return text

    def test_raw_files(self):
        for suffix, kind in ("cf32", "<f4"), ("cs16", "<i2"), ("cs8", "i1"), ("cu8", "u1"):
            (self.folder / f"x.{suffix}").write_bytes(self.encoded(kind))
            text = self.gives_all("--sample-rate", "1M", f"x.{suffix}")
        self.assertRegex(text, r"locked, 8psk3/4 short x\d+, Es/N0 1[34].\d dB, carrier [-+]\d Hz")
        self.assertIn("--sample-rate", self.rx("x.cu8", status=2))

    def test_sigmf_types(self):
        for name, kind in ("ci16_be", ">i2"), ("cu8", "u1"), ("cf64_le", "<f8"):
            self.gives_all(self.sigmf(self.encoded(kind), datatype=name))

    def test_sigmf_headers_are_passed_over_and_more_channels_refused(self):
        data = self.encoded("<f4")
        captures = [{"core:sample_start": 0, "core:header_bytes": 3},
                    {"core:sample_start": 50000, "core:header_bytes": 5}]
        self.gives_all(self.sigmf(b"abc" + data[:400000] + b"defgh" + data[400000:], captures))
        self.assertIn("num_channels", self.rx(self.sigmf(data, num_channels=2), status=1))

    def test_wav_with_the_symbol_rate_found(self):
        with wave.open(str(self.folder / "x.wav"), "wb") as file:
            file.setparams((2, 2, 1_000_000, 0, "NONE", ""))
            file.writeframes(self.encoded("<i2"))
        self.gives_all("--symbol-rate", "auto", "--stats", "stats.json", "x.wav")
        seen = json.loads((self.folder / "stats.json").read_text())["receiver"]
        self.assertAlmostEqual(seen["symbol_rate"], 500e3, delta=5)

    def test_a_pipe(self):
        (self.folder / "x").write_bytes(self.encoded("u1"))
        self.command("sh", "-c", "dd bs=1001 <x | datacast-rx --symbol-rate 500k --sample-rate 1M "
                                 "--sample-type cu8 - out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), PACKETS)

    def test_frames_are_written_for_the_command_to_read(self):
        self.gives_all("--frames", "frames.bin", self.sigmf(self.encoded("<f4")))
        self.assertEqual(self.inspect("frames.bin")["container"], "l3")
        self.datacast("decap", "frames.bin", "again.pcap")
        self.assertEqual(self.packets_of("again.pcap"), PACKETS)

    def test_a_transport_stream_is_named_and_is_no_failure(self):
        text = self.rx("--sample-rate", "1M", "--frames", "frames.bin",
                       self.vector("s2-iq/qpsk_1-2_normal_pilots.cs8"))
        self.assertIn("a transport stream and not GSE", text)

    def test_no_frames_is_a_failure_with_a_cause(self):
        other = Channel()(plframes(mode("qpsk1/2 short"), 9, gold_code=5)[1], 10).tobytes()
        for cause, data in (("no samples", b""), ("no signal", bytes(13)), ("--gold-code", other),
                            ("no signal", b"\xff" * 200_000)):
            with self.subTest(cause):
                self.assertIn(cause, self.rx(self.sigmf(data), status=1))
        name = self.sigmf(self.encoded("<f4"))
        self.assertIn("not asked for", self.rx("--modcod", "qpsk1/2", name, status=1))
        self.assertIn("symbol_rate", self.rx("--symbol-rate", "1M", name, status=2))

    def test_both_ends_take_a_root_code_and_medium_frames(self):
        packets = mixed(3)
        self.command("datacast-tx", "--root-code", "16416", "--frame", "medium", "--modcod",
                     "bpsk1/5", "--lead-frames", "1", "--tail-frames", "1", self.capture(packets),
                     "air.sigmf-data")
        for flags in ["--root-code", "16416"], ["--gold-code", "131070", "--frame", "medium"]:
            self.command("datacast-rx", *flags, "air.sigmf-data", "out.pcap")
            self.assertEqual(self.packets_of("out.pcap"), packets)


class Field(LinkCase):
    def rx(self, name, *words, status=0):
        text = self.command("datacast-rx", "--stats", "stats.json", *words,
                            self.vector(f"../field/signals/{name}"), "out.pcap",
                            status=status).stderr
        self.stats = json.loads((self.folder / "stats.json").read_text())
        return text

    def test_a_radio_that_starts_with_a_dc_offset(self):
        self.rx("settling-dc.cs16", "--sample-rate", "2M")
        self.assertEqual((self.stats["frames"], self.stats["receiver"]["modcods"]),
                         (20, {"32apsk3/4 short": 20}))

    def test_a_carrier_that_lies_elsewhere(self):
        text = self.rx("carrier-200k-off.cu8", "--sample-rate", "2.4M", "--symbol-rate", "333k",
                       status=1)
        self.assertIn("the carrier lies at +200 kHz", text)
        self.assertNotRegex(text, "mirrored|too weak")

    def test_a_symbol_rate_that_is_off(self):
        text = self.rx("rate-0.1-percent-off.cu8", "--sample-rate", "1M", "--symbol-rate", "333k")
        self.assertEqual(self.stats["frames"], 5)
        self.assertRegex(text, r"locked, .* 33333[234] symbols a second")

    def test_phase_noise(self):
        text = self.rx("phase-noise.cs8", "--sample-rate", "666k", "--symbol-rate", "333k")
        self.assertRegex(text, "phase noise .*pilots")
        self.assertAlmostEqual(self.stats["receiver"]["phase_noise_hz"], 100, delta=25)
        self.assertEqual(self.stats["frames"], 5)

    def test_a_gold_code_that_is_not_known(self):
        text = self.rx("gold-131070.cs8", "--sample-rate", "2M", "--gold-code", "auto")
        self.assertEqual((self.stats["packets"], self.stats["receiver"]["gold_code"]), (85, 131070))
        self.assertIn("Gold code 131070", text)


if __name__ == "__main__":
    gr_unittest.main()
