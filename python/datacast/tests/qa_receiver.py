# SPDX-License-Identifier: GPL-3.0-or-later
"""The DVB-S2 receiver, on signals from gr-dtv and from another modulator."""

import functools
from pathlib import Path

import numpy
from gnuradio import blocks, datacast, gr, gr_unittest

from qa_support import LinkCase, messages
from qa_support_signals import (MODES, VLSNR_DB, Channel, dummy_frame, mode, name_of, plframes,
                                threshold_db)


@functools.cache
def signal(name="qpsk1/2 short", count=30, pilots=True, gold_code=0):
    return plframes(mode(name), count, pilots, gold_code)


class ReceiverCase(LinkCase):
    def places(self, sent, samples, ratio=2, symbol_rate=1, **options):
        """Which of the frames come out. No other may, and none out of order."""
        receiver = datacast.s2.receiver(ratio, symbol_rate, **options)
        self.frames = receiver.decode(samples)
        self.stats = receiver.stats()
        places = [sent.index(frame.data) for frame in self.frames]
        self.assertEqual(places, sorted(set(places)))
        return places

    def all_but(self, allowed, sent, samples, *rates, **options):
        """Every frame comes out, but for so many at the start."""
        places = self.places(sent, samples, *rates, **options)
        self.assertEqual([place for place in places if place >= allowed],
                         list(range(allowed, len(sent))), self.stats)


class Modes(ReceiverCase):
    def test_another_modulators_signals_give_their_frames(self):
        paths = sorted(Path(self.vector("s2-iq")).glob("*.cs8"))
        self.assertEqual(len(paths), 12)
        for path in paths:
            ratio = {"8psk_2-3_short_pilots": 3, "16apsk_5-6_short_nopilots": 4}.get(path.stem, 2)
            samples = numpy.fromfile(path, numpy.int8).astype(numpy.float32).view(numpy.complex64)
            for rate in 1, "auto":
                with self.subTest(path.stem, rate=rate):
                    frames = datacast.s2.receiver(ratio, rate).decode(samples)
                    self.assertEqual(b"".join(map(bytes, frames)),
                                     path.with_suffix(".bbframes").read_bytes())

    def test_every_ldpc_table_and_constellation_is_that_of_gr_dtv(self):
        # One mistyped address would leave checks that no iteration can mend.
        self.assertEqual(len(MODES), 52 + 55)
        for entry in MODES:
            with self.subTest(name_of(entry)):
                sent, symbols = plframes(entry, 2, pilots=entry.pls_code % 8 == 0)
                self.all_but(0, sent, Channel()(symbols, 45))
                self.assertEqual(self.stats["bch_corrected_bits"], 0)
                self.assertLessEqual(self.stats["ldpc_iterations"],
                                     10 if "256" in entry.name else 0)
                self.assertEqual(self.frames[0].modcod, entry.name)

    def test_modcod_size_and_pilots_change_from_frame_to_frame_among_dummies(self):
        kinds = [("qpsk1/4 short", False), ("32apsk9/10", True), ("8psk3/5", False),
                 ("16apsk3/4 short", True), ("64apsk5/6", True)]
        parts = [signal(name, 3, pilots) for name, pilots in kinds]
        sent = [frames[i] for i in range(3) for frames, _ in parts]
        symbols = [row for i in range(3) for _, rows in parts for row in (rows[i], dummy_frame())]
        self.all_but(0, sent, Channel(offset=0.03)(numpy.concatenate(symbols), 20))
        self.assertEqual([(name_of(mode(f"{frame.modcod} {frame.frame}")), frame.pilots)
                          for frame in self.frames], 3 * kinds)
        self.assertEqual((self.stats["dummy_frames"], self.stats["drops"]), (15, {}))

    def test_gold_codes(self):
        for code in 1, 131070, 262141:
            sent, symbols = signal(count=5, gold_code=code)
            self.all_but(0, sent, Channel()(symbols, 10), gold_code=code)

    def test_any_gold_code_is_found_from_pilots_or_dummy_frames_and_else_a_preferred_one(self):
        for code, pilots, dummies in (200_001, True, 0), (54_321, False, 1), (54_745, False, 0):
            sent, symbols = signal(count=5, pilots=pilots, gold_code=code)
            symbols = numpy.concatenate([*[dummy_frame(code)] * dummies, *symbols])
            self.all_but(0, sent, Channel()(symbols, 2.5), gold_code="auto")
            self.assertEqual(self.stats["gold_code"], code)

    def test_a_root_code_is_the_state_of_x(self):
        # x(0) is 1, and x(i + 18) = x(i + 7) + x(i), so x(18) and x(29) are the next ones.
        sent, symbols = signal(count=3, gold_code=12)
        self.all_but(0, sent, Channel()(symbols, 10), root_code=1 << 18 - 12 | 1 << 29 - 12)
        with self.assertRaisesRegex(ValueError, "root_code"):
            datacast.s2.receiver(2, 1, root_code=5, gold_code=5)

    def test_only_the_modcods_asked_for_come_out(self):
        (_, first), (sent, second) = signal(count=5), signal("8psk3/4 short", 5)
        samples = Channel()(numpy.concatenate([first.ravel(), second.ravel()]), 15)
        self.all_but(0, sent, samples, modcods="8psk3/4")
        self.assertEqual(self.stats["drops"], {"modcod_filtered": 5})


class Sensitivity(ReceiverCase):
    def near_the_limit(self, name, pilots, margin_db):
        sent, symbols = signal(name, 20, pilots)
        esn0_db = threshold_db(mode(name)) + margin_db
        self.all_but(1, sent, Channel(offset=0.01, clock_ppm=20)(symbols, esn0_db))
        self.assertLess(max(abs(frame.esn0_db - esn0_db) for frame in self.frames), 0.3)

    def test_with_pilots(self):
        for name in "qpsk1/4", "qpsk1/2", "8psk3/5", "16apsk2/3", "32apsk9/10":
            with self.subTest(name):
                self.near_the_limit(name, True, 0.4)

    def test_without_pilots(self):
        for name in "qpsk1/4", "qpsk1/2", "8psk3/5", "16apsk2/3", "32apsk3/4":
            with self.subTest(name):
                self.near_the_limit(name, False, 1.5)

    def test_below_the_limit_frames_fail_and_are_counted(self):
        sent, symbols = signal("8psk3/4 short")
        self.assertEqual(self.places(sent, Channel()(symbols, 6.5)), [])
        self.assertEqual(self.stats["drops"], {"frame_too_weak": 30})
        self.assertIn("too weak", self.stats["cause"])


class VeryLowSnr(ReceiverCase):
    def test_every_mode_decodes_within_a_decibel_of_its_table(self):
        for name, ideal_db in VLSNR_DB.items():
            with self.subTest(name):
                sent, symbols = signal(name, 5)
                self.all_but(0, sent, Channel(offset=-0.12, clock_ppm=70)(symbols, ideal_db + 0.8))
                self.assertEqual(list(self.stats["modcods"]),
                                 [name if " " in name else f"{name} normal"])

    def test_they_mix_with_ordinary_frames_whether_or_not_those_can_be_read(self):
        parts = [signal(name, 3) for name in ("bpsk1/5-sf2 short", "qpsk1/2", "bpsk1/5 short",
                                              "8psk3/4 short")]
        sent = [frames[i] for i in range(3) for frames, _ in parts]
        symbols = numpy.concatenate([rows[i] for i in range(3) for _, rows in parts])
        for esn0_db, stride in (-9, 4), (-5, 2), (9, 1), (30, 1):
            with self.subTest(esn0_db=esn0_db):
                samples = Channel(offset=0.05, clock_ppm=-80)(symbols, esn0_db)
                self.assertEqual(self.places(sent, samples), list(range(0, 12, stride)))

    def test_the_plheader_may_be_that_of_an_ordinary_frame_of_the_same_length(self):
        sent, symbols = signal("bpsk1/3 medium", 3)
        symbols = symbols.copy()
        symbols[:, :90] = signal("qpsk9/10", 1)[1][0, :90]
        for esn0_db in -3, 10:
            self.all_but(0, sent, Channel()(symbols, esn0_db))


class Impairments(ReceiverCase):
    def through(self, channel, change=lambda samples: samples, **options):
        for name, pilots, margin_db in ("qpsk1/2 short", True, 2), ("16apsk3/4 short", False, 3):
            with self.subTest(name, channel=channel):
                sent, symbols = signal(name, 30, pilots)
                samples = change(channel(symbols, threshold_db(mode(name)) + margin_db))
                self.all_but(3, sent, samples, channel.ratio, **options)

    def test_any_ratio_of_the_rates_and_any_rolloff(self):
        for ratio, rolloff in ((1.1, 0.05), (1.15, 0.1), (1.23, 0.2), (1.4, 0.35), (2, 0.05),
                               (2.048 / 0.333, 0.25), (4.99, 0.15), (17, 0.35)):
            self.through(Channel(ratio, rolloff, offset=0.01))
            self.assertEqual(self.stats["rolloff"], rolloff)

    def test_offsets_of_carrier_and_clock_are_reported(self):
        for offset, ppm in (0.2, 100), (-0.2, -100), (0.125, 0):
            self.through(Channel(offset=offset, clock_ppm=ppm))
            self.assertAlmostEqual(self.stats["carrier_offset_hz"], offset, delta=1e-4)
            self.assertAlmostEqual(self.stats["clock_offset_ppm"], ppm, delta=6)

    def test_a_symbol_rate_that_is_half_a_percent_off_is_corrected(self):
        for ppm in 5000, -5000, 700:
            self.through(Channel(clock_ppm=ppm))
            self.assertAlmostEqual(self.stats["symbol_rate"], 1 + ppm / 1e6, delta=1e-5)

    def test_there_is_no_false_lock_half_a_symbol_rate_from_the_carrier(self):
        sent, symbols = signal(count=8)
        for offset in 0.6, -0.7, 0.95, 1.4:
            self.assertEqual(self.places(sent, Channel(4.5, offset=offset)(symbols, 20), 4.5), [])
            self.assertEqual((self.stats["locked"], self.stats["modcods"]), (False, {}))

    def test_drift_and_phase_noise(self):
        # At 1 Msym/s: 10 kHz a second, and a line 5 Hz wide.
        self.through(Channel(drift=1e-8))
        self.through(Channel(phase_noise=3e-5))

    def test_a_mirrored_spectrum(self):
        self.through(Channel(offset=0.1), numpy.conj)
        self.assertTrue(self.stats["mirrored"])
        self.assertAlmostEqual(self.stats["carrier_offset_hz"], -0.1, delta=1e-4)

    def test_any_level_a_dc_spike_and_eight_bits(self):
        for change in (lambda x: x * 1e-9, lambda x: x * 1e9, lambda x: x + (5 - 3j),
                       lambda x: numpy.round(6 * x + 2.5)):
            self.through(Channel(offset=0.002), change)

    def test_a_narrow_carrier_in_a_wide_recording_beside_a_stronger_one(self):
        sent, symbols = signal(count=12)
        samples = Channel(40, offset=7.1)(symbols, 6)
        samples += 10 * Channel(40, offset=-3, seed=2).shape(symbols[::-1])
        self.all_but(3, sent, samples, 40, carrier_offset=7)

    def test_the_symbol_rate_is_found_anywhere_in_the_band(self):
        sent, symbols = signal()
        for ratio, offset, esn0_db in (1.5, 0.05, 10), (6.15, -1.7, 3), (25, 6, 6):
            with self.subTest(ratio=ratio):
                self.all_but(3, sent, Channel(ratio, offset=offset)(symbols, esn0_db),
                             2.048e6, "auto")
                self.assertAlmostEqual(self.stats["symbol_rate"] * ratio / 2.048e6, 1, delta=2e-5)


class Interruptions(ReceiverCase):
    def test_an_overrun_costs_at_most_four_frames(self):
        for name, pilots in ("qpsk1/2 short", True), ("8psk2/3 short", False):
            sent, symbols = signal(name, 30, pilots)
            samples = Channel(offset=0.05)(symbols, threshold_db(mode(name)) + 2)
            for lost in 1, 2, 7, 363, 5000:
                with self.subTest(name, lost=lost):
                    cut = len(samples) // 2 + 777
                    places = self.places(sent, numpy.delete(samples, slice(cut, cut + lost)))
                    self.assertGreaterEqual(len([place for place in places if place > 2]), 23)

    def test_it_locks_again_after_a_fade(self):
        sent, symbols = signal()
        channel = Channel(offset=0.05)
        samples = channel.shape(symbols)
        samples[len(samples) // 3:len(samples) // 2] *= 0.05
        places = self.places(sent, samples + channel.noise(len(samples), 6))
        self.assertLessEqual({*range(3, 9), *range(18, 30)}, set(places))

    def test_a_carrier_starts_late_stops_and_comes_back_elsewhere(self):
        sent, symbols = signal()
        for gap in numpy.zeros(100_001, numpy.complex64), Channel().noise(100_001, 8):
            samples = numpy.concatenate([gap, Channel(offset=0.15)(symbols[:15], 8), gap,
                                         Channel(offset=-0.18)(symbols[15:], 8), gap])
            self.assertLessEqual({*range(3, 15), *range(18, 30)}, set(self.places(sent, samples)))
            self.assertFalse(self.stats["locked"])

    def test_samples_that_are_no_numbers_are_counted(self):
        sent, symbols = signal()
        samples = Channel()(symbols, 8)
        samples[5000:5003] = numpy.nan, numpy.inf, 3e38
        self.all_but(0, sent, samples)
        self.assertEqual(self.stats["drops"], {"bad_sample": 3})


class Use(ReceiverCase):
    def test_neither_cuts_nor_threads_change_the_frames(self):
        sent, symbols = signal()
        samples = Channel(offset=0.02)(symbols, 3)
        self.all_but(0, sent, samples)
        cuts = numpy.sort(numpy.random.default_rng(1).integers(len(samples), size=300))
        for threads in 1, 4:
            receiver = datacast.s2.receiver(2, 1, threads=threads)
            frames = [frame for part in numpy.split(samples, cuts) for frame in receiver.push(part)]
            self.assertEqual([frame.data for frame in frames + receiver.finish()], sent)

    def test_a_frame_comes_out_as_soon_as_the_next_header_is_in(self):
        sent, symbols = signal()
        samples = Channel()(symbols, 8)[:2 * (200 + 5 * symbols.shape[1] + 400)]
        self.assertEqual(list(map(bytes, datacast.s2.receiver(2, 1).push(samples))), sent[:5])

    def test_with_no_frames_it_names_the_cause(self):
        _, symbols = signal()
        for cause, samples in (("no signal", numpy.zeros(0)), ("no signal", numpy.zeros(9999, "F")),
                               ("no signal", Channel().noise(500_000, 0)),
                               ("no DVB-S2 headers at this", Channel(5)(symbols, 10)),
                               ("Gold code", Channel()(signal(gold_code=9)[1], 10)),
                               ("Gold code", Channel()(signal(pilots=False, gold_code=9)[1], 10)),
                               ("dummy", Channel()(numpy.tile(dummy_frame(), 20), 10))):
            with self.subTest(cause):
                self.assertEqual(self.places([], samples), [])
                self.assertIn(cause, self.stats["cause"])

    def test_the_cause_follows_a_signal_that_starts_after_it_was_first_asked_for(self):
        receiver = datacast.s2.receiver(2, 1)
        receiver.push(Channel().noise(100_000, 0))
        self.assertIn("no signal", receiver.stats()["cause"])
        receiver.push(Channel(5)(signal()[1], 10))
        self.assertIn("no DVB-S2 headers at this", receiver.stats()["cause"])

    def test_impossible_rates_are_refused(self):
        for rates in (1, 1), (0, 1), (-2, 1), (2, 0), (numpy.nan, 1), (2, numpy.inf), (1e9, 1):
            with self.subTest(rates), self.assertRaisesRegex(ValueError, "_rate"):
                datacast.s2.receiver(*rates)

    def test_the_block_gives_frames_with_their_keys_and_symbols(self):
        sent, symbols = signal("8psk3/4 short", 8)
        receiver = datacast.dvbs2_receiver(2e6, 1e6, threads=2)
        top, debug, plot = gr.top_block(), blocks.message_debug(), blocks.vector_sink_c()
        top.connect(blocks.vector_source_c(Channel(offset=0.1)(symbols, 20)), receiver, plot)
        top.msg_connect(receiver, "frames", debug, "store")
        self.run_to_end(top)
        self.assertEqual([bytes(data) for _, data in messages(debug)], sent)
        for keys, _ in messages(debug):
            self.assertAlmostEqual(keys.pop("esn0_db"), 20, delta=0.3)
            self.assertEqual(keys, {"modcod": "8psk3/4", "frame": "short", "pilots": True,
                                    "verified": True})
        self.assertEqual(len(plot.data()), 8 * 5400)
        self.assertGreater(numpy.mean(numpy.array(plot.data()) ** 8).real, 0.8)

    def test_the_demodulator_gives_a_stream_of_frames(self):
        sent, symbols = signal(count=8)
        top, sink = gr.top_block(), blocks.vector_sink_b()
        top.connect(blocks.vector_source_c(Channel(4)(symbols, 5)),
                    datacast.dvbs2_demodulator("qpsk1/2", "short", 0, 0.25, 4), sink)
        self.run_to_end(top)
        self.assertEqual(bytes(sink.data()), b"".join(sent))


if __name__ == "__main__":
    gr_unittest.main()
