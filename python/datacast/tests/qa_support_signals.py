# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-S2 signals from stock gr-dtv, and a channel for them. The benchmarks use these too."""

import functools
from dataclasses import dataclass

import numpy
from gnuradio import blocks, datacast, dtv, gr

MODES = [entry for entry in datacast.bbframe.modcods()
         if entry.standard == dtv.STANDARD_DVBS2 and entry.pls_code not in (128, 130)]
# EN 302 307-2, table 20c, by PLS code.
SHORT_S2X_DB = dict(zip(range(216, 250, 2), (
    -2.50, -2.24, -1.46, 0.60, 1.45, 3.66, 3.83, 4.71, 5.52, 7.54, 5.99, 6.93, 7.66, 8.10, 9.81,
    11.41, 12.18)))
# Tables 20a to 20c.
VLSNR_DB = {"qpsk2/9": -2.85, "bpsk1/5 medium": -6.85, "bpsk11/45 medium": -5.5,
            "bpsk1/3 medium": -4, "bpsk1/5-sf2 short": -9.9, "bpsk11/45-sf2 short": -8.3,
            "bpsk1/5 short": -6.1, "bpsk4/15 short": -4.9, "bpsk1/3 short": -3.72}


def mode(name):
    """From "qpsk1/2" or "qpsk1/2 short"."""
    return datacast.bbframe.find_modcod(*name.split())


def name_of(entry):
    return entry.name + {dtv.FECFRAME_SHORT: " short", dtv.FECFRAME_MEDIUM: " medium"}.get(
        entry.framesize, "")


def threshold_db(entry):
    return VLSNR_DB.get(name_of(entry), SHORT_S2X_DB.get(entry.pls_code, entry.esn0_db))


def bbframe(entry, random):
    header = bytes([0x72, 0, 0, 0, *(entry.kbch - 80).to_bytes(2, "big"), 0xC0, 0, 0])
    crc = 0
    for bit in numpy.unpackbits(numpy.frombuffer(header, numpy.uint8)).tolist():
        crc = crc << 1 & 0xFF ^ 0xD5 * (crc >> 7 ^ bit)
    bits = random.integers(2, size=entry.kbch - 80, dtype=numpy.uint8)
    return header + bytes([crc]) + numpy.packbits(bits).tobytes()


def plframes(entry, count, pilots=True, gold_code=0, seed=1):
    """The BBFrames, and a row of symbols for each."""
    random = numpy.random.default_rng([seed, entry.pls_code])
    frames = [bbframe(entry, random) for _ in range(count)]
    return frames, modulate(entry, frames, pilots, gold_code)


def modulate(entry, frames, pilots=True, gold_code=0):
    """A row of symbols for each BBFrame."""
    count = len(frames)
    fec = entry.standard, entry.framesize, entry.rate
    code = entry.framesize, entry.rate, entry.constellation
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_b(numpy.concatenate([
            numpy.unpackbits(numpy.frombuffer(frame, numpy.uint8), count=entry.kbch)
            for frame in frames + 3 * frames[-1:]])),
        dtv.dvb_bbscrambler_bb(*fec), dtv.dvb_bch_bb(*fec),
        dtv.dvb_ldpc_bb(*fec, entry.constellation), dtv.dvbs2_interleaver_bb(*code),
        dtv.dvbs2_modulator_bc(*code, dtv.INTERPOLATION_OFF),
        dtv.dvbs2_physical_cc(*code, dtv.PILOTS_ON if pilots else dtv.PILOTS_OFF, gold_code),
        blocks.keep_m_in_n(8, 1, 2, 0), sink)
    top.run()
    symbols = numpy.array(sink.data()[:count * entry.symbols(pilots)], numpy.complex64)
    return symbols.reshape(count, -1)


@functools.cache
def dummy_frame(gold_code=0):
    """EN 302 307-1, 5.5.1, 5.5.2 and 5.5.4, which gr-dtv does not send."""
    bits = numpy.array(list(f"{0x18D2E82:026b}{0x719D83C953422DFA:064b}"), int)
    header = (1 - 2 * bits) * numpy.tile([1 + 1j, -1 + 1j], 45)
    x, y = [1] + [0] * 17, [1] * 18
    for i in range(131072 + 3240 + gold_code):
        x.append(x[i + 7] ^ x[i])
        y.append(y[i + 10] ^ y[i + 7] ^ y[i + 5] ^ y[i])
    z = numpy.array(x[gold_code:]) ^ y[:len(y) - gold_code]
    return numpy.concatenate([header, (1 + 1j) * 1j ** (2 * z[131072:-18] + z[:3240])]) / 2 ** 0.5


@dataclass
class Channel:
    """Frequencies are in symbol rates, and times in symbols."""

    ratio: float = 2
    rolloff: float = 0.25
    offset: float = 0
    drift: float = 0
    clock_ppm: float = 0
    # The variance that each symbol adds to the phase.
    phase_noise: float = 0
    seed: int = 1

    def shape(self, symbols):
        """The noiseless samples, with a power of 1. Shaping and resampling are done on the
        spectrum, which is exact, and unlike anything in the receiver."""
        random = numpy.random.default_rng(self.seed)
        symbols = numpy.ravel(symbols)
        size = 1 << int(len(symbols) + 400).bit_length()
        size = size * 3 // 4 if size * 3 // 4 > len(symbols) + 400 else size
        spectrum = numpy.fft.fft(numpy.concatenate([numpy.zeros(200), symbols]), size)
        count = round(size * self.ratio / (1 + 1e-6 * self.clock_ppm))
        edge = int(size * (1 + self.rolloff) / 2)
        bins = numpy.arange(-edge, edge + 1)
        slope = numpy.clip((abs(bins) / size - (1 - self.rolloff) / 2) / self.rolloff, 0, 1)
        shaped = numpy.zeros(count, complex)
        shaped[bins] = (spectrum[bins] * numpy.cos(numpy.pi / 2 * slope)
                        * numpy.exp(-2j * numpy.pi * bins / size * random.random()))
        samples = numpy.fft.ifft(shaped)[:(len(symbols) + 400) * count // size] * count / size
        time = numpy.arange(len(samples)) / self.ratio
        phase = 2 * numpy.pi * (random.random() + time * (self.offset + time * self.drift / 2))
        if self.phase_noise:
            phase += numpy.cumsum(random.normal(0, (self.phase_noise / self.ratio) ** 0.5,
                                                len(samples)))
        return (samples * numpy.exp(1j * phase)).astype(numpy.complex64)

    def noise(self, count, esn0_db):
        parts = numpy.random.default_rng([self.seed, 1]).standard_normal(2 * count, numpy.float32)
        return parts.view(numpy.complex64) * numpy.float32(self.deviation(esn0_db) / 2 ** 0.5)

    def deviation(self, esn0_db):
        return (self.ratio / 10 ** (esn0_db / 10)) ** 0.5

    def __call__(self, symbols, esn0_db):
        samples = self.shape(symbols)
        return samples + self.noise(len(samples), esn0_db)
