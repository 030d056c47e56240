# SPDX-License-Identifier: GPL-3.0-or-later
"""The programs on the real gr-soapy and SoapyHackRF, over hackrf/stand_in.cc."""

import json
import os
import signal
import subprocess
import time
import unittest

import numpy

from qa_support import mixed, udp
from qa_support_network import NamespaceCase, main

STAND_IN = os.environ.get("DATACAST_HACKRF_STAND_IN")
FREQUENCY = 1_300_000_000
PACKETS = mixed(20)
# EN 302 307-1, table A.1, for a roll-off of 0.35: from each multiple of the Nyquist frequency on,
# the spectrum stays this many decibels down.
MASK = {1.2: -8, 1.4: -16, 1.6: -24, 1.8: -35, 2.12: -40}


@unittest.skipUnless(STAND_IN, "needs libhackrf-dev, and to be run by ctest")
class HackRF(NamespaceCase):
    def words(self, program, *words):
        return ["env", f"LD_PRELOAD={STAND_IN}", f"STAND_IN={self.folder}", program,
                "--frequency", "1.3G", *words]

    def tx(self, *flags, radio="hackrf", status=0):
        return self.command(*self.words("datacast-tx", *flags, self.capture(PACKETS), radio),
                            status=status)

    def running(self, *words):
        """Starts a program, and waits until its radio streams."""
        program = subprocess.Popen(self.words(*words), cwd=self.folder, text=True,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        self.addCleanup(lambda: (program.kill(), program.communicate()))
        self.wait_until(lambda: {"start_tx", "start_rx"} & set(self.settings())
                        or program.poll() is not None)
        return program

    def settings(self):
        path = self.folder / "calls"
        words = path.read_text().split() if path.exists() else []
        return dict(zip(words[::2], map(int, words[1::2])))

    def stats(self):
        return json.loads((self.folder / "stats.json").read_text())

    def packets_played(self, symbol_rate):
        settings = self.settings()
        self.command("datacast-rx", "--symbol-rate", symbol_rate, "--stats", "seen.json",
                     f"--sample-rate={settings['sample_rate']}",
                     f"--carrier-offset={FREQUENCY - settings['frequency']}", "played.cs8", "out")
        return self.packets_of("out")

    def test_every_packet_goes_on_air_within_the_mask_and_beside_the_oscillator(self):
        for rate in 1e6, 333e3:
            with self.subTest(rate):
                result = self.tx("--symbol-rate", str(rate), "--frame", "short", "--lead-frames",
                                 "4", "--tail-frames", "1", "--buffer-ms", "200", "--stats", "-",
                                 "--stats-interval-ms", "60000")
                self.assertEqual(json.loads(result.stdout)["packets"], 20)
                self.assertEqual(self.packets_played(str(rate)), PACKETS)
                seen = json.loads((self.folder / "seen.json").read_text())["receiver"]
                self.assertLess(abs(seen["carrier_offset_hz"] - FREQUENCY
                                    + self.settings()["frequency"]), 5)
                self.check_spectrum(rate)

    def check_spectrum(self, symbol_rate):
        settings, size = self.settings(), 2048
        offset = FREQUENCY - settings["frequency"]
        self.assertEqual(settings["sample_rate"], 8e6)
        self.assertTrue(0.675 * symbol_rate < abs(offset) < settings["filter"] / 2
                        - 0.675 * symbol_rate)
        samples = numpy.fromfile(self.folder / "played.cs8", numpy.int8).astype(numpy.float32)
        rows = samples.view(numpy.complex64).reshape(-1, size)
        power = (abs(numpy.fft.fft(rows * numpy.hanning(size))) ** 2).mean(0)
        distance = abs(numpy.fft.fftfreq(size, 1 / 8e6) - offset) / (symbol_rate / 2)
        level = 10 * numpy.log10(power / power[distance < 0.4].mean())
        for edge, limit in MASK.items():
            self.assertLess(level[distance >= edge].max(), limit, edge)

    def test_a_radio_gets_pilots_unless_they_are_refused(self):
        short = "--frame", "short", "--lead-frames", "0", "--tail-frames", "0"
        self.assertIn(f"{6952e6 / 8370:.0f} bit/s", self.tx(*short).stderr)
        self.assertIn(f"{6952e6 / 8190:.0f} bit/s", self.tx(*short, "--no-pilots").stderr)

    def test_ctrl_c_loses_nothing_that_was_counted_as_sent(self):
        packets = [udp(number.to_bytes(4, "big") * 200) for number in range(2000)]
        program = self.running("datacast-tx", "--frame", "short", "--lead-frames", "4",
                               "--buffer-ms", "200", "--max-delay-ms", "200", "--stats",
                               "stats.json", self.capture(packets), "hackrf")
        time.sleep(0.7)
        program.send_signal(signal.SIGINT)
        self.assertEqual(program.wait(30), 0)
        sent = self.stats()["packets"]
        self.assertTrue(0 < sent < 2000)
        self.assertEqual(len(self.packets_played("1M")), sent)

    def test_what_is_played_is_received_by_another(self):
        self.tx("--symbol-rate", "333k", "--frame", "short", "--lead-frames", "8", "--tail-frames",
                "1", "--buffer-ms", "200")
        played = numpy.fromfile(self.folder / "played.cs8", numpy.int8).astype(numpy.float32)
        sent_at = self.settings()["frequency"]
        listen = self.words("datacast-rx", "--symbol-rate", "333k", "--gain", "40")
        self.command(*listen, "--duration-ms", "1", "hackrf", "out")
        settings = self.settings()
        self.assertEqual([settings[key] for key in ("lna", "vga", "amp")], [24, 16, 0])
        turn = (sent_at - settings["frequency"]) / 8e6 * numpy.arange(len(played) // 2)
        heard = played.view(numpy.complex64) * numpy.exp(2j * numpy.pi * turn) / 2 + 30
        heard.view(float).round().astype(numpy.int8).tofile(self.folder / "heard.cs8")
        self.command(*listen, "--duration-ms", str(len(heard) / 8e3 + 300), "hackrf", "out")
        self.assertEqual(self.packets_of("out"), PACKETS)

    def test_the_queue_is_bounded_in_time_and_its_delay_is_told(self):
        text = self.tx("--frame", "short", "--lead-frames", "0", "--tail-frames", "0").stderr
        self.assertIn(f"adds {((3 + 4) * 131072 + 8192) / 8e3:.0f} ms of delay", text)

    def test_t2_is_resampled(self):
        self.tx("--standard", "t2", "--bandwidth", "1.7", "--lead-frames", "0")
        self.assertEqual(self.settings()["sample_rate"], 8e6)
        self.assertGreater(numpy.fromfile(self.folder / "played.cs8", numpy.int8).std(), 3)

    def test_a_value_out_of_range_is_refused_before_anything_is_sent(self):
        for flag, value, allowed in (
                ("--frequency", "1300", "1 MHz to 7.25 GHz"), ("--gain", "70", "0 to 61 dB"),
                ("--gain", "vga=48", "0 to 47 dB"), ("--gain", "AMP=7", "0 or 14"),
                ("--gain", "LNA=8", "VGA"), ("--gain", "nan", "0 to 61"),
                ("--antenna", "RX2", "TX/RX"), ("--sample-rate", "2.5M", "whole numbers"),
                ("--symbol-rate", "15M", "up to 20")):
            text = self.tx(flag, value, status=2).stderr
            self.assertRegex(text, f"{flag}: .*{allowed}")
        self.assertNotIn("start_tx", self.settings())

    def test_the_amplifier_is_never_on_in_silence(self):
        for gain, vga, amp in ("23", 23, 0), ("24", 10, 1), ("VGA=40", 40, 0), ("AMP=14", 0, 1):
            text = self.tx("--quiet", "--gain", gain, "--duration-ms", "1", "--max-delay-ms", "1",
                           radio="soapy:driver=hackrf").stderr
            self.assertEqual((self.settings()["txvga"], self.settings()["amp"]), (vga, amp))
            self.assertEqual("amplifier is ON" in text, amp)

    def test_an_unplugged_radio_ends_the_run(self):
        for words in ("datacast-tx", "tun:dc0", "hackrf"), ("datacast-rx", "hackrf", "out"):
            for name in "unplugged", "calls":
                (self.folder / name).unlink(missing_ok=True)
            program = self.running(words[0], "--stats", "stats.json", *words[1:])
            (self.folder / "unplugged").touch()
            self.assertIn("unplugged", program.communicate(timeout=30)[1])
            self.assertEqual(program.returncode, 1)
            self.assertLessEqual({"radio_timeout", "radio_lost"}, set(self.stats()["drops"]))

    def test_underflows_and_overflows_are_counted(self):
        for reason, words in (("radio_underflow", ("datacast-tx", "tun:dc0", "hackrf")),
                              ("radio_overflow", ("datacast-rx", "hackrf", "out"))):
            (self.folder / "calls").unlink(missing_ok=True)
            program = self.running(words[0], "--stats", "stats.json", *words[1:])
            for pause, action in (1, signal.SIGSTOP), (1, signal.SIGCONT), (0.5, signal.SIGINT):
                time.sleep(pause)
                program.send_signal(action)
            self.assertEqual(program.wait(30), 0)
            self.assertIn(reason, self.stats()["drops"])

    def test_a_missing_driver_names_its_package(self):
        text = self.tx(radio="soapy:driver=plutosdr", status=1).stderr
        if "--find" not in text:
            self.assertIn("soapysdr-module-plutosdr", text)
        self.assertIn("soapysdr-module-absent", self.tx(radio="soapy:driver=absent",
                                                        status=1).stderr)


if __name__ == "__main__":
    main()
