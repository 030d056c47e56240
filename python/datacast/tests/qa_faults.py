# SPDX-License-Identifier: GPL-3.0-or-later
"""The DVB-S2 receiver on a bad bench: what it still decodes, and what it then says."""

import math

import numpy
from gnuradio import datacast, gr_unittest

import qa_support_faults as faults
from qa_support_faults import FAULTS, WHITE_DB, Bench
from qa_support_signals import Channel, dummy_frame, mode, plframes, threshold_db

# Those of a modem that gain most from each other.
MODCODS = ("qpsk1/4 qpsk1/2 qpsk3/4 qpsk5/6 8psk3/5 8psk3/4 16apsk2/3 16apsk5/6 32apsk3/4 "
           "32apsk8/9").split()


def received(samples, **options):
    receiver = datacast.s2.receiver(2e6, 1e6, **options)
    receiver.decode(samples)
    return receiver.stats()


class Losses(gr_unittest.TestCase):
    def test_each_fault_costs_no_more_than_it_may_and_a_stronger_signal_does_as_well(self):
        for number, (title, (bench, losses)) in enumerate(FAULTS.items()):
            # Two of the four for each, in turn. The benchmark has them all.
            for name, loss in list(zip(WHITE_DB, losses))[number % 2::2]:
                bench.prepare(f"{name} short", 24)
                for more in 0, 4, 20:
                    with self.subTest(title, name=name, more=more):
                        lost = bench.lost(WHITE_DB[name] + loss + more)
                        self.assertLessEqual(len([place for place in lost if place > 1]), 1, lost)

    def test_normal_frames_whose_modcod_changes_pass_several_faults(self):
        parts = [plframes(mode(name), 3) for name in ("qpsk1/2", "16apsk3/4", "32apsk3/4")]
        samples = Channel(4).shape(numpy.concatenate(
            [rows[i] for i in range(3) for _, rows in parts]))
        for fault in faults.tube(8), faults.echo(-11, 4.4), faults.spur(-6, 0.3):
            samples = fault(samples, 4)
        samples = faults.gain_steps(5)(samples + Channel(4).noise(len(samples), 16), 4)
        self.assertEqual([frame.data for frame in datacast.s2.receiver(4, 1).decode(samples)],
                         [frames[i] for i in range(3) for frames, _ in parts])


class Measurements(gr_unittest.TestCase):
    def stats(self, bench, name="qpsk1/2 short", esn0_db=10):
        bench.prepare(name, 20).lost(esn0_db)
        return bench.stats

    def test_level_mer_and_raw_error_rate_are_those_of_theory(self):
        stats = self.stats(Bench(radio=[lambda x, _: x / 10]), esn0_db=5)
        self.assertAlmostEqual(stats["level_dbfs"], 10 * math.log10(1 + 2 / 10 ** 0.5) - 20,
                               delta=0.1)
        self.assertAlmostEqual(stats["mer_db"], 5, delta=0.2)
        self.assertAlmostEqual(stats["raw_ber"] / (math.erfc((10 ** 0.5 / 2) ** 0.5) / 2), 1,
                               delta=0.04)
        self.assertEqual((stats["removed"], stats["clipped_share"]), ({}, 0))
        self.assertFalse({"phase_noise_hz", "compression_db"} & set(stats))

    def test_clipping_is_measured_and_named(self):
        shares = []

        def clip(samples, _):
            parts = samples.astype(numpy.complex64).view(numpy.float32).clip(-0.7, 0.7)
            shares.append(numpy.mean((abs(parts.reshape(-1, 2)) > 0.699).any(axis=1)))
            return parts.view(numpy.complex64)

        stats = self.stats(Bench(radio=[clip]), "32apsk8/9 short", 20)
        self.assertAlmostEqual(stats["clipped_share"], shares[0], delta=0.03)
        self.assertIn("are clipped", stats["cause"])

    def test_what_was_removed_is_named_with_its_size(self):
        removed = self.stats(Bench([faults.echo(-10, 6.5), faults.spur(-8, 0.21)],
                                   [lambda x, _: x + 2]))["removed"]
        (spur,), (echo,) = removed["spurs"], removed["echoes"]
        self.assertAlmostEqual(spur["offset_hz"], 220e3, delta=20)
        self.assertAlmostEqual(spur["level_dbc"], -8, delta=0.7)
        self.assertAlmostEqual(removed["dc"]["level_dbc"], 6, delta=0.7)
        self.assertAlmostEqual(echo["delay_us"], 6.5, delta=0.15)
        self.assertAlmostEqual(echo["level_dbc"], -10, delta=1)

    def test_phase_noise_and_compression_are_measured(self):
        self.assertAlmostEqual(self.stats(Bench([faults.phase_noise(5e-5)]))["phase_noise_hz"], 50,
                               delta=17)
        # Saleh's gain is 1.1 dB less at 2 / 6.3 of saturation than at 1 / 6.3.
        stats = self.stats(Bench([faults.tube(8)], ratio=4), esn0_db=20)
        self.assertAlmostEqual(stats["compression_db"], 1.1, delta=0.45)

    def test_the_esn0_promises_no_modcod_that_then_fails(self):
        for bench in Bench([faults.phase_noise(1.5e-4)]), Bench([faults.tube(0.5)], ratio=4):
            for esn0_db in 10, 16, 26:
                with self.subTest(bench.sender, esn0_db=esn0_db):
                    promised = self.stats(bench, "qpsk1/4 short", esn0_db)["esn0_db"]
                    self.assertGreater(promised, esn0_db / 4)
                    best = [name for name in MODCODS if threshold_db(mode(name)) < promised][-1]
                    self.assertEqual(bench.prepare(f"{best} short", 20).lost(esn0_db), [])


class Truth(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.symbols = plframes(mode("8psk3/4 short"), 40)[1]

    def test_every_frame_that_a_break_takes_is_counted(self):
        channel, size = Channel(), 2 * self.symbols.shape[1]
        for first, length in (9.5, 1), (9.7, 3.4), (5.2, 25):
            samples = channel.shape(self.symbols)
            samples[int(first * size):int((first + length) * size)] = 0
            stats = received(samples + channel.noise(len(samples), 12))
            self.assertGreater(stats["failed_frames"], length)
            self.assertEqual(stats["frames"] + stats["failed_frames"], 40)
            self.assertEqual(sum(stats["drops"].values()), stats["failed_frames"])

    def test_measurements_go_with_the_lock_and_a_recordings_end_is_no_loss_of_it(self):
        receiver, current = datacast.s2.receiver(2, 1), {"esn0_db", "mer_db", "raw_ber", "modcod"}
        receiver.push(Channel()(self.symbols, 12))
        self.assertLessEqual({*current, "carrier_offset_hz"}, set(receiver.stats()))
        receiver.push(Channel().noise(100_000, 12))
        self.assertFalse(receiver.stats()["locked"])
        self.assertFalse({*current, "carrier_offset_hz"} & set(receiver.stats()))
        stats = received(Channel()(self.symbols, 12))
        self.assertEqual((stats["locked"], stats["failed_frames"]), (True, 0))

    def test_the_gold_code_is_blamed_only_on_its_own_evidence(self):
        for cause, bench, name in (
                ("phase noise", Bench([faults.phase_noise(6e-4)], pilots=False), "8psk3/5 short"),
                ("impulses", Bench([faults.bursts(20, 20, 170)], pilots=False), "8psk8/9 short"),
                ("too weak.*echo", Bench([faults.echo(-1, 4)]), "16apsk8/9 short")):
            with self.subTest(cause):
                self.assertEqual(len(bench.prepare(name, 12).lost(14)), 12)
                self.assertRegex(bench.stats["cause"], cause)
                self.assertNotIn("Gold", bench.stats["cause"])
        other = Channel()(plframes(mode("qpsk1/2 short"), 5, gold_code=4711)[1], 3)
        self.assertIn("Gold code, 4711", received(other)["cause"])

    def test_noise_and_idle_carriers_show_no_fault(self):
        for samples in Channel().noise(400_000, 0), Channel()(numpy.tile(dummy_frame(), 60), 20):
            stats = received(samples)
            self.assertEqual((stats["removed"], stats["drops"]), ({}, {}))


if __name__ == "__main__":
    gr_unittest.main()
