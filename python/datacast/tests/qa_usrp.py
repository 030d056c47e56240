# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio Sink's checks on a USRP. gr-uhd's block is replaced by one that clips and rounds in
silence, as UHD does for an N210 with a WBX board."""

from unittest import mock

import numpy
from gnuradio import blocks, datacast, gr, uhd

from qa_support_network import NamespaceCase, main


class Span:
    def __init__(self, low, high):
        self.start, self.stop = lambda: low, lambda: high


class N210(gr.hier_block2):
    last = None
    # Where its synthesiser locks, which is less than the range that it claims.
    LOCKS = 68.75e6, 2.2e9

    def __init__(self, arguments, _):
        gr.hier_block2.__init__(self, "n210", gr.io_signature(1, 1, 8), gr.io_signature(0, 0, 0))
        self.arguments, self.sink = arguments, blocks.vector_sink_c()
        self.connect(self, blocks.throttle(8, 1e6), self.sink)
        self.get_clock_rate = lambda _: 100e6
        self.get_freq_range = lambda _: Span(48.75e6, 2.22e9)
        self.get_gain_names = lambda _: ["PGA0"]
        self.get_gain_range = lambda *_: Span(0, 25)
        self.get_antennas = lambda _: ["TX/RX", "CAL"]
        self.get_samp_rate = lambda: self.rate
        self.get_center_freq = lambda _: self.frequency
        self.get_gain = lambda *_: self.gain
        N210.last = self

    def set_samp_rate(self, rate):
        self.rate = 100e6 / numpy.clip(round(100e6 / rate), 4, 512)

    def set_center_freq(self, request, _):
        self.frequency, self.oscillator = numpy.clip(request.target_freq, *self.LOCKS), \
            request.rf_freq

    def set_gain(self, gain, *_):
        self.gain = numpy.clip(round(2 * gain) / 2, 0, 25)


@mock.patch.object(uhd, "usrp_sink", N210)
class Usrp(NamespaceCase):
    def test_what_uhd_would_clip_is_refused(self):
        for problem, settings in (
                ("frequency: 1.3 kHz .* 48.75 MHz to 2.22 GHz", {"frequency": 1300}),
                ("frequency: a radio needs one", {"frequency": 0}),
                ("frequency: .* tunes to 68.75 MHz", {"frequency": 50e6}),
                ("gain: .* 0 to 25 dB", {"gain": 30}), ("gain: .* PGA0", {"gain": "VGA=1"}),
                ("antenna: .* TX/RX, CAL", {"antenna": "RX2"}),
                ("device_rate: .* 100 MHz", {"device_rate": 3e6}),
                ("bandwidth: ", {"sample_rate": 40e6})):
            with self.assertRaisesRegex(ValueError, problem):
                datacast.radio_sink("usrp", **{"sample_rate": 2e6, "frequency": 1.3e9, **settings})

    def test_a_t2_rate_becomes_one_with_an_even_divider(self):
        radio = datacast.radio_sink("usrp:type=usrp2", 64e6 / 7, 600e6, "pga0=10")
        self.assertEqual(radio.stats()["sample_rate"], 10e6)
        self.assertEqual((N210.last.gain, N210.last.frequency), (10, 600e6))
        self.assertGreater(600e6 - N210.last.oscillator, 3.7e6)

    def test_the_send_buffers_are_bounded_unless_the_user_sets_them(self):
        datacast.radio_sink("usrp:num_send_frames=9", 2e6, 1.3e9, buffer_ms=20)
        self.assertEqual(N210.last.arguments, f"num_send_frames=9,send_buff_size={20 * 8176}")

    def test_a_tone_keeps_its_frequency_and_is_played_to_its_end(self):
        top, count = gr.top_block(), 66600
        tone = numpy.exp(2j * numpy.pi * 200e3 / 666e3 * numpy.arange(count)) / 2
        top.connect(blocks.vector_source_c(tone), datacast.radio_sink("usrp", 666e3, 1.3e9))
        self.run_to_end(top)
        played = numpy.array(N210.last.sink.data())
        expected = numpy.exp(2j * numpy.pi * 0.2 * numpy.arange(100_000)) / 2
        self.assertLess(abs(played[:100_000] - expected)[50:-50].max(), 0.002)
        self.assertGreater(len(played), 100_000 + 50_000)
        self.assertFalse(played[100_100:].any())


if __name__ == "__main__":
    main()
