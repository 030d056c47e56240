# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding carriers: --scan, --symbol-rate auto with an offset, and the causes of no lock."""

import functools
import json

import numpy
from gnuradio import datacast, gr_unittest

from qa_support import LinkCase
from qa_support_signals import Channel, dummy_frame, mode, plframes

RATE, SIZE = 2.4e6, 600_000


@functools.cache
def frames(name="qpsk1/2 short"):
    return plframes(mode(name), 30)


def other_standard():
    return 1j ** numpy.random.default_rng(5).integers(4, size=250_000)


def carrier(symbols, offset, symbol_rate, esn0_db, start=0):
    """For noise with a power of 1."""
    ratio = RATE / symbol_rate
    channel = Channel(ratio, 0.2, offset / symbol_rate, seed=int(abs(offset)))
    shaped = channel.shape(numpy.ravel(symbols)[:int(SIZE / ratio)])[:SIZE - start]
    return numpy.pad(shaped, (start, SIZE - start - len(shaped))) / channel.deviation(esn0_db)


def band(*carriers):
    return (sum(carriers) + Channel(1).noise(SIZE, 0)).astype(numpy.complex64)


class Scan(LinkCase):
    def scan(self, samples, *flags, status=0):
        """The carriers. What was printed is left in `printed`."""
        samples.tofile(self.folder / "band.cf32")
        self.printed = self.command("datacast-rx", "--scan", "--sample-rate", "2.4M", "--stats",
                                    "stats", *flags, "band.cf32", status=status)
        return json.loads((self.folder / "stats").read_text())["carriers"]

    def test_packed_carriers_are_listed_in_order_with_rate_and_esn0(self):
        plan = [(-840e3 + 240e3 * i, 200e3, (5, 17)[i % 2]) for i in range(6)] + [(800e3, 500e3, 8)]
        found = self.scan(band(*(carrier(frames()[1], *one) for one in plan)))
        self.assertEqual(len(found), len(plan))
        for seen, (offset, symbol_rate, esn0_db) in zip(found, plan):
            self.assertAlmostEqual(seen["carrier_offset_hz"], offset, delta=100)
            self.assertAlmostEqual(seen["symbol_rate"], symbol_rate, delta=50)
            self.assertAlmostEqual(seen["esn0_db"], esn0_db, delta=1)
            self.assertEqual(list(seen["modcods"]), ["qpsk1/2 short"])
            self.assertGreaterEqual(seen["frames"], 5)
        self.assertEqual(len(self.printed.stdout.splitlines()), 1 + len(plan))

    def test_each_kind_of_signal_is_named_and_lines_are_not(self):
        spur = 5 * numpy.exp(2j * numpy.pi * 0.45 * numpy.arange(SIZE))
        found = self.scan(band(carrier(numpy.tile(dummy_frame(), 30), -800e3, 250e3, 10),
                               carrier(other_standard(), -400e3, 300e3, 12),
                               carrier(frames()[1], 100e3, 333e3, 10, start=350_000),
                               carrier(frames("8psk3/4 short")[1], 600e3, 250e3, 4), spur + 3),
                          "--frequency", "1.3G")
        self.assertEqual([seen.get("contents") for seen in found],
                         [["idle"], None, ["generic"], []])
        for line, pattern in zip(self.printed.stdout.splitlines()[1:], (
                r"-800.0 kHz +1299.2000 MHz .* idle", r"not DVB-S2; about 300 kHz wide",
                r"qpsk1/2 short +generic stream", r"8psk3/4 short .*too weak")):
            self.assertRegex(line, pattern)

    def test_a_carrier_that_ends_early_keeps_its_values(self):
        seen, = self.scan(band(carrier(frames()[1][:5], -300e3, 400e3, 9)))
        self.assertEqual((seen["locked"], seen["frames"]), (False, 5))
        self.assertAlmostEqual(seen["esn0_db"], 9, delta=0.5)

    def test_less_than_a_frame_is_not_called_another_standard(self):
        seen, = self.scan(band(carrier(frames()[1], 300e3, 25e3, 15)))
        self.assertIn("too short", seen["cause"])

    def test_an_empty_band_is_a_failure(self):
        self.assertEqual(self.scan(band(), status=1), [])
        self.assertIn("no carrier", self.printed.stderr)
        self.assertEqual(self.printed.stdout, "")

    def test_the_scan_of_an_endless_pipe_ends(self):
        text = self.command("sh", "-c", "datacast-rx --scan --sample-rate 100k --sample-type cs8 - "
                            "</dev/zero", status=1).stderr
        self.assertIn("no carrier", text)

    def test_out_is_needed_unless_it_scans(self):
        self.assertIn("OUT", self.command("datacast-rx", "x.cu8", status=2).stderr)
        self.assertIn("OUT", self.command("datacast-rx", "--scan", "x.cu8", "y", status=2).stderr)


class Aim(LinkCase):
    def receive(self, samples, symbol_rate, offset=0):
        receiver = datacast.s2.receiver(RATE, symbol_rate, carrier_offset=offset)
        return [frame.data for frame in receiver.decode(samples)], receiver.stats()

    def test_auto_takes_the_carrier_at_the_offset_from_its_first_frame(self):
        sent, symbols = frames()
        samples = band(carrier(symbols, 500e3, 400e3, 5),
                       carrier(frames("8psk3/4 short")[1], 20e3, 400e3, 20))
        for offset in 500e3, 350e3, 850e3:
            self.assertEqual(self.receive(samples, "auto", offset)[0][:11], sent[:11])
        got, stats = self.receive(samples, "auto", -700e3)
        self.assertEqual(got, [])
        self.assertIn("carriers lie at +20 kHz and +500 kHz", stats["cause"])

    def test_auto_passes_over_another_standard_only_without_an_offset(self):
        sent, symbols = frames()
        samples = band(carrier(symbols, -600e3, 400e3, 6), carrier(other_standard(), 0, 400e3, 15))
        self.assertEqual(self.receive(samples, "auto")[0][:11], sent[:11])
        got, stats = self.receive(samples, "auto", 1e3)
        self.assertEqual(got, [])
        self.assertRegex(stats["cause"], "no DVB-S2 headers at any symbol rate.* -600 kHz")

    def test_the_cause_says_where_a_carrier_of_that_rate_lies(self):
        samples = band(carrier(frames()[1], 700e3, 333e3, 8),
                       carrier(other_standard(), -600e3, 100e3, 20))
        self.assertRegex(self.receive(samples, 333e3)[1]["cause"],
                         r"the carrier lies at \+700 kHz.*carrier offset")
        self.assertNotIn("carrier offset", self.receive(samples, 200e3)[1]["cause"])


class Field(LinkCase):
    def packets(self, *flags):
        self.command("datacast-rx", "--sample-rate", "2.4M", *flags,
                     self.vector("../field/signals/two-carriers.cu8"), "out.pcap")
        return self.packets_of("out.pcap")

    def test_auto_takes_the_weaker_carrier_if_the_offset_points_at_it(self):
        wanted = self.packets("--symbol-rate", "333k", "--carrier-offset", "250k")
        self.assertEqual(self.packets("--symbol-rate", "auto", "--carrier-offset", "250k"), wanted)
        self.assertNotEqual(self.packets("--symbol-rate", "auto"), wanted)

    def test_a_negative_quantity_is_a_value(self):
        wanted = self.packets("--symbol-rate", "333k", "--carrier-offset=-250k")
        self.assertEqual(len(wanted), 44)
        for offset in "-250k", "-.25M", "-2.5e5":
            self.assertEqual(self.packets("--symbol-rate", "333k", "--carrier-offset", offset),
                             wanted)

    def test_a_scan_says_what_carriers_hold(self):
        for name, rate, pattern in (
                ("two-carriers.cu8", "2.4M", r"-250.0 kHz +33\d{4} .* GSE\n\+250.0 kHz .* GSE"),
                ("mpe-vcm.cs8", "2M", r" *\+0.0 kHz .* transport stream")):
            table = self.command("datacast-rx", "--scan", "--sample-rate", rate,
                                 self.vector(f"../field/signals/{name}")).stdout
            self.assertRegex(table, rf"^.*Carries\n{pattern}\n$")


if __name__ == "__main__":
    gr_unittest.main()
