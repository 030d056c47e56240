# SPDX-License-Identifier: GPL-3.0-or-later
"""The DVB-S2 receiver for one MODCOD, with a stream of frames as its output."""

from typing import Any

from gnuradio import gr

from . import _native


class dvbs2_demodulator(gr.hier_block2):
    """DVB-S2 samples to a stream of packed baseband frames, all of one MODCOD.

    DVB-S2 Receiver takes every MODCOD, and says what it sees. Both find pilots and the roll-off by
    themselves, so `rolloff` is not needed.
    """

    def __init__(self, modcod: str = "qpsk1/2", frame: str = "normal", gold_code: int = 0,
                 rolloff: float = 0.35, samples_per_symbol: int = 2) -> None:
        gr.hier_block2.__init__(self, "dvbs2_demodulator",
                                gr.io_signature(1, 1, gr.sizeof_gr_complex),
                                gr.io_signature(1, 1, gr.sizeof_char))
        if not 1.05 <= samples_per_symbol <= 100000:
            raise ValueError("samples_per_symbol: use a number from 1.05 to 100000")
        name = _native.bbframe.find_modcod(modcod, frame).name
        self._receiver = _native._frame_stream_receiver(
            samples_per_symbol, 1, False, modcods=name, frame=frame, gold_code=gold_code)
        self.connect(self, self._receiver, self)

    def stats(self) -> dict[str, Any]:
        """The receiver's counters."""
        return dict(self._receiver.stats())
