# SPDX-License-Identifier: GPL-3.0-or-later
"""Two modems, joined through noise."""

import re
import signal
import subprocess
import sys
from pathlib import Path

from gnuradio.datacast._programs.pair import ADDRESSES, Pair

from qa_support_network import NamespaceCase, main

EXAMPLES = Path(__file__).parents[3] / "examples"


def sends(*modcods):
    return lambda stats: stats["terminals"]["default"]["modcod"] in modcods


class Modems(NamespaceCase):
    def pair(self, esn0_db, *flags):
        pair = Pair(esn0_db, "--quiet", "--stats-interval-ms", "100", "--symbol-rate", "500k",
                    *flags)
        self.addCleanup(pair.close)
        return pair

    def ping(self, pair):
        words = "ping", "-c", "3", "-i", "0.2", "-w", "30", "-s", "1400", ADDRESSES[1]
        self.assertEqual(pair.run(0, *words, stdout=subprocess.DEVNULL).wait(), 0)

    def test_each_direction_follows_its_own_channel_through_a_restart(self):
        pair = self.pair(9.9)
        pair.start(1)
        pair.wait_until(1, sends("qpsk1/2"))
        pair.set_esn0(3.9, [1])
        pair.start(0)
        pair.wait_until(0, sends("16apsk2/3"))
        stats = pair.wait_until(1, sends("qpsk2/3"))
        self.assertAlmostEqual(stats["receiver"]["esn0_db"], 9.9, delta=0.4)
        self.assertAlmostEqual(stats["acm"]["far_esn0_db"], 3.9, delta=0.4)
        self.ping(pair)

        pair.modems[1].send_signal(signal.SIGINT)
        self.assertEqual(pair.modems[1].wait(30), 0)
        pair.wait_until(0, sends("qpsk1/4"))
        pair.start(1, "--modcod", "16apsk2/3", "--frame", "normal")
        pair.set_esn0(11, [1])
        stats = pair.wait_until(0, sends("16apsk2/3"))
        self.assertEqual(stats["receiver"]["modcod"], "16apsk2/3")
        self.ping(pair)
        # A report that reached the interface would have been refused by it.
        self.assertFalse({"bad_report", "unsupported_type", "kernel_refused"} & set(stats["drops"]))

    def test_a_link_too_weak_for_the_first_modcod_comes_up(self):
        pair = self.pair(-1.3)
        for end in 0, 1:
            pair.start(end)
        pair.wait_for_link()
        self.ping(pair)

    def test_compressed_packets_cross_in_both_directions(self):
        pair = self.pair(9.9, "--compress")
        for end in 0, 1:
            pair.start(end)
        pair.wait_for_link()
        self.ping(pair)
        self.wait_until(lambda: all(re.search(r"rohc_packets': [1-9]", str(pair.stats(end)))
                                    for end in (0, 1)))

    def test_the_grc_example_works_with_the_program(self):
        home = f"HOME={self.folder}"
        self.command("env", home, "grcc", "-o", ".", EXAMPLES / "gse_modem.grc")
        pair = Pair(20, "--quiet", "--stats-interval-ms", "100")
        self.addCleanup(pair.close)
        pair.start(1)
        pair.run(0, "env", home, "QT_QPA_PLATFORM=offscreen", sys.executable,
                 self.folder / "gse_modem.py", "--tx-radio", f"zmq:ipc://{pair.folder}/sent0",
                 "--rx-radio", f"zmq:ipc://{pair.folder}/heard0")
        pair.wait_until(1, lambda stats: stats["receiver"].get("modcod") == "16apsk3/4"
                        and sends("32apsk8/9")(stats))
        self.ping(pair)

    def test_radios_that_cannot_work_both_ways_are_refused(self):
        for problem, words in (("cannot send and receive at once", ["tun:a", "hackrf"]),
                               ("--rx-frequency", ["--frequency", "1G", "tun:a", "usrp"]),
                               ("RX_RADIO", ["tun:a", "zmq:tcp://127.0.0.1:5600"]),
                               ("recording", ["tun:a", "a.sigmf-data", "usrp"]),
                               ("INTERFACE", ["a.pcap", "usrp", "hackrf"])):
            self.assertIn(problem, self.command("datacast-modem", *words, status=2).stderr)

    def test_the_demo_shows_a_ping(self):
        result = self.command("datacast-demo", "--ping")
        self.assertEqual(result.stdout.count("4 packets transmitted"), 2)
        self.assertRegex(result.stderr, r"out: \w+/\d, Es/N0 .* \| in: locked, .* round trip")


if __name__ == "__main__":
    main()
