# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads frames back out of our own clean QPSK signal.

It is no receiver: it knows the timing and the phase, and corrects no error. Both of DVB-S2's codes
are systematic, so the first Kbch bits of a FECFRAME are the scrambled frame.
"""

import numpy
from numpy.typing import NDArray

Symbols = NDArray[numpy.complex64]
Bytes = NDArray[numpy.uint8]

PLHEADER_SYMBOLS = 90


def _sequence(start: list[int], taps: tuple[int, ...], length: int) -> Bytes:
    """The output of a shift register: each bit is the sum of those at `taps` in the last window."""
    bits = list(start)
    for index in range(length - len(start)):
        bits.append(sum(bits[index + tap] for tap in taps) % 2)
    return numpy.array(bits, numpy.uint8)


class Reader:
    def __init__(self, kbch: int) -> None:
        # EN 302 307-1, 5.5.4, with gold code 0.
        count, offset = kbch // 2, 131072
        z = (_sequence([1] + [0] * 17, (0, 7), offset + count)
             ^ _sequence([1] * 18, (0, 5, 7, 10), offset + count))
        self._turn_back = numpy.array([1, -1j, -1, 1j], numpy.complex64)[2 * z[offset:] + z[:count]]
        # 5.2.2.
        register = [int(bit) for bit in reversed("100101010000000")]
        self._dispersal = _sequence(register, (0, 1), 15 + kbch)[15:]

    def frames(self, plframes: Symbols) -> Bytes:
        """A row of packed bytes for each row of symbols, which has no pilots."""
        data = plframes[:, PLHEADER_SYMBOLS:][:, :len(self._turn_back)] * self._turn_back
        bits = numpy.stack([data.real < 0, data.imag < 0], axis=-1)
        return numpy.packbits(bits.reshape(-1, len(self._dispersal)) ^ self._dispersal, axis=1)
