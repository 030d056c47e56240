# SPDX-License-Identifier: GPL-3.0-or-later
"""The modulators, and the programs that put them on air."""

import json
import signal
import subprocess

import numpy
from gnuradio import blocks, datacast, dtv, gr, gr_unittest
from gnuradio.datacast._modulators import pulse_taps

from qa_support import LinkCase, messages, mixed

TERMINALS = {"02:00:00:00:00:01": "8psk3/4", "02:00:00:00:00:02": "32apsk9/10"}
# EN 302 307-1, 5.5.2.4 and table 12.
PLS_SCRAMBLING = 0x719D83C953422DFA
PLS_GENERATOR = 0x55555555, 0x33333333, 0x0F0F0F0F, 0x00FF00FF, 0x0000FFFF, 0xFFFFFFFF
MODCOD_FIELD = {4: ("qpsk1/2", 2), 14: ("8psk3/4", 3), 28: ("32apsk9/10", 5)}


def read_plheader(symbols):
    """The MODCOD field of a PLHEADER, which must announce a normal frame without pilots."""
    turned = symbols[:90] * numpy.tile([1 - 1j, -1 - 1j], 45)
    value = int("".join("1" if symbol.real < 0 else "0" for symbol in turned), 2)
    assert value >> 64 == 0x18D2E82
    for field in range(32):
        word = 0
        for place, row in enumerate(PLS_GENERATOR[:5]):
            word ^= row * (field >> 4 - place & 1)
        if int("".join(2 * bit for bit in f"{word:032b}"), 2) ^ PLS_SCRAMBLING == value % 2**64:
            return field
    return None


class Modulators(LinkCase):
    def output(self, bits, *chain):
        top, sink = gr.top_block(), blocks.vector_sink_c()
        top.connect(blocks.vector_source_b(bits), *chain, sink)
        self.run_to_end(top)
        return numpy.array(sink.data(), numpy.complex64)

    def lone_chain(self, frame, name):
        entry = datacast.bbframe.find_modcod(name)
        fec = entry.standard, entry.framesize, entry.rate
        code = entry.framesize, entry.rate, entry.constellation
        return self.output(
            numpy.unpackbits(frame).tolist(), dtv.dvb_bbscrambler_bb(*fec), dtv.dvb_bch_bb(*fec),
            dtv.dvb_ldpc_bb(*fec, dtv.MOD_OTHER), dtv.dvbs2_interleaver_bb(*code),
            dtv.dvbs2_modulator_bc(*code, dtv.INTERPOLATION_OFF),
            dtv.dvbs2_physical_cc(*code, dtv.PILOTS_OFF, 0))

    def test_vcm_frames_are_those_of_lone_chains_in_the_scheduled_order(self):
        sender = datacast.gse_encapsulator(
            modcod_for=TERMINALS, label_for=dict(zip(["192.0.2.0/24", "2001:db8::/32"], TERMINALS)))
        top, sink, debug = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
        credit = datacast.frame_credit(gr.sizeof_gr_complex, 0)
        top.msg_connect(datacast.pcap_source(self.capture(mixed(40))), "pdus", sender, "pdus")
        top.connect(sender, datacast.vcm_modulator(["qpsk1/2", *TERMINALS.values()]), credit, sink)
        top.msg_connect(credit, "credit", sender, "credit")
        top.msg_connect(sender, "frames", debug, "store")
        self.run_to_end(top)

        rest, frames = numpy.array(sink.data(), numpy.complex64), messages(debug)
        self.assertEqual(len({keys["modcod"] for keys, _ in frames}), 3)
        for keys, frame in frames:
            name, bits = MODCOD_FIELD[read_plheader(rest[::2])]
            self.assertEqual(name, keys["modcod"])
            plframe, rest = numpy.split(rest, [2 * (90 + 64800 // bits)])
            numpy.testing.assert_array_equal(plframe, self.lone_chain(frame, name))
        self.assertEqual(len(rest), 0)

    def test_frames_that_no_chain_fits_end_the_run(self):
        for size, rate, modcod, plframes in ((dtv.FECFRAME_NORMAL, dtv.C3_4, "qpsk1/2", 0),
                                             (dtv.FECFRAME_SHORT, dtv.C1_2, "qpsk1/2", 0),
                                             (dtv.FECFRAME_NORMAL, dtv.C3_4, "8psk3/4", 20)):
            top, sink = gr.top_block(), blocks.vector_sink_c()
            sender = datacast.gse_encapsulator(dtv.STANDARD_DVBS2, size, rate, mode="live")
            top.connect(sender, datacast.vcm_modulator(modcod), blocks.head(8, 20 * 43380), sink)
            self.run_to_end(top)
            self.assertEqual(len(sink.data()), plframes * 43380)

    def test_the_last_frame_is_shaped_to_the_end_of_its_last_pulse(self):
        kbch = datacast.bbframe.find_modcod("qpsk1/2", "short").kbch
        for count, rolloff, oversampling in (1, 0.35, 2), (3, 0.05, 2), (2, 0.2, 6):
            bits = numpy.random.default_rng(1).integers(0, 2, count * kbch).tolist()
            symbols = self.output(bits, datacast.vcm_modulator(frame="short"))[::2]
            pulses = numpy.convolve(numpy.kron(symbols, numpy.eye(oversampling)[0]),
                                    pulse_taps(rolloff, oversampling))[:1 - oversampling]
            found, rest = numpy.split(self.output(bits, datacast.dvbs2_modulator(
                frame="short", rolloff=rolloff, samples_per_symbol=oversampling)), [len(pulses)])
            numpy.testing.assert_allclose(found / abs(found).max(), pulses / abs(pulses).max(),
                                          atol=1e-5)
            self.assertLess(abs(rest).max(initial=0), 1e-5)

    def test_each_constellation_stays_within_full_scale(self):
        entries = {entry.constellation: entry for entry in datacast.bbframe.modcods()
                   if entry.standard == dtv.STANDARD_DVBS2
                   and entry.framesize == dtv.FECFRAME_NORMAL}
        for entry in entries.values():
            bits = numpy.random.default_rng(1).integers(0, 2, 2 * entry.kbch).tolist()
            peak = abs(self.output(bits, datacast.dvbs2_modulator(entry.name, rolloff=0.2))).max()
            self.assertTrue(0.3 < peak < 1, f"{entry.name}: {peak}")


class Programs(LinkCase):
    def samples(self):
        return numpy.fromfile(self.folder / "air.sigmf-data", numpy.complex64)

    def test_the_demo_reads_back_every_packet(self):
        self.assertIn("120 sent, 120 read back, 120 identical",
                      self.command("datacast-demo").stdout)

    def test_the_demo_reads_back_a_third_partys_capture(self):
        result = self.command("datacast-demo", self.vector("gse/libgse-ipv4-voip/source.pcap"))
        self.assertIn("150 sent, 150 read back, 150 identical", result.stdout)

    def test_t2_is_whole_frames_with_a_guard_interval(self):
        result = self.command("datacast-tx", "--standard", "t2", "--lead-frames", "0",
                              self.capture(mixed(60)), "air.sigmf-data")
        self.assertIn("60 packets", result.stderr)
        frames = self.samples().reshape(-1, 2048 + 62 * 8448)
        symbols = frames[:, 2048:].reshape(-1, 8448)
        self.assertGreaterEqual(len(frames), 2)
        numpy.testing.assert_array_equal(symbols[:, :256], symbols[:, -256:])
        self.assertTrue(0.15 < numpy.std(frames) < 0.25 and abs(frames.real).max() <= 1)

    def test_a_full_disk_is_an_error(self):
        (self.folder / "air.sigmf-data").symlink_to("/dev/full")
        result = self.command("datacast-tx", self.capture(mixed(9)), "air.sigmf-data", status=1)
        self.assertIn("No space left", result.stderr)

    def test_the_configuration_file_reaches_source_and_carrier(self):
        (self.folder / "c.json").write_text(
            '{"version": 1, "input": "bridged", "frame": "short", "lead_frames": 1}')
        frame = bytes.fromhex("020000000007 020000000001 88b5") + bytes(50)
        result = self.command("datacast-tx", "--config", "c.json", "--stats", "-",
                              self.capture([frame], link_type=1), "air.sigmf-data")
        stats = json.loads(result.stdout)
        self.assertEqual((stats["payload_bytes"], stats["frame_bytes"]), (64, (1 + 1 + 36) * 879))

    def test_a_radio_needs_a_frequency(self):
        for radio in "usrp", "hackrf":
            result = self.command("datacast-tx", self.capture(mixed(1)), radio, status=2)
            self.assertIn("--frequency", result.stderr)

    def test_ctrl_c_stops_an_acm_transmission_cleanly(self):
        label, modcod = next(iter(TERMINALS.items()))
        with subprocess.Popen(
                ["datacast-tx", "--repeat", "--speed", "1", "--label", label, "--modcod-for",
                 f"{label}={modcod}", "--stats", "stats.json", "--stats-interval-ms", "200",
                 self.capture(mixed(10)), "air.sigmf-data"],
                cwd=self.folder, stderr=subprocess.PIPE, text=True) as program:
            next(line for line in program.stderr
                 if " packets, " in line and " 0 packets" not in line)
            program.send_signal(signal.SIGINT)
            self.assertEqual(program.wait(30), 0)
        stats = json.loads((self.folder / "stats.json").read_text())
        self.assertEqual(stats["terminals"][label]["modcod"], modcod)


if __name__ == "__main__":
    gr_unittest.main()
