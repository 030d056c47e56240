# SPDX-License-Identifier: GPL-3.0-or-later
"""What a bad bench does to a signal, and how much each fault may cost the DVB-S2 receiver.
The benchmarks use these too.

A fault is a function of samples with a power of 1, and of their number in a symbol. Frequencies
are in symbol rates, and times in symbols.
"""

from dataclasses import dataclass

import numpy
from gnuradio import datacast

from qa_support_signals import Channel, mode, plframes

# Short frames with pilots lose none from these levels up, in white noise.
WHITE_DB = {"qpsk1/2": 0.4, "8psk2/3": 6.5, "16apsk3/4": 10.2, "32apsk4/5": 13.6}


def times(samples, ratio):
    return numpy.arange(len(samples)) / ratio


def levelled(samples):
    return samples / numpy.sqrt(numpy.mean(abs(samples) ** 2))


def response(gain_at):
    def fault(samples, ratio):
        size = 1 << len(samples).bit_length()
        gains = gain_at(numpy.fft.fftfreq(size, 1 / ratio))
        return levelled(numpy.fft.ifft(numpy.fft.fft(samples, size) * gains)[:len(samples)])
    return fault


def echo(db, delay):
    return response(lambda f: 1 + 10 ** (db / 20) * numpy.exp(2j - 2j * numpy.pi * f * delay))


def tilt(db):
    return response(lambda f: 10 ** (db / 20 * f.clip(-0.7, 0.7)))


def spur(db, frequency):
    return lambda x, ratio: x + 10 ** (db / 20) * numpy.exp(
        2j * numpy.pi * frequency * times(x, ratio))


def settling_dc(db, symbols):
    return lambda x, ratio: x + 1j * 10 ** (db / 20) * numpy.exp(-times(x, ratio) / symbols)


def tube(back_off_db):
    """Saleh's curves, with a turn of 42 degrees at saturation."""
    def fault(samples, _):
        drive = abs(samples) ** 2 / 10 ** (back_off_db / 10)
        return levelled(samples * numpy.exp(1.47j * drive / (1 + drive)) / (1 + drive))
    return fault


def square_wave(samples, ratio, period):
    return times(samples, ratio) // (period / 2) % 2


def gain_steps(db, period=51_234):
    return lambda x, ratio: x * 10 ** (db / 20 * square_wave(x, ratio, period))


def frequency_steps(size, period=71_234):
    return lambda x, ratio: x * numpy.exp(
        2j * numpy.pi * size * numpy.cumsum(square_wave(x, ratio, period)) / ratio)


def phase_noise(line_width):
    return lambda x, ratio: x * numpy.exp(1j * numpy.cumsum(numpy.random.default_rng(7).normal(
        0, (2 * numpy.pi * line_width / ratio) ** 0.5, len(x))))


def bursts(db, length, period):
    def fault(samples, ratio):
        is_on = (times(samples, ratio) + period / 3) % period < length
        return samples + is_on * Channel(1, seed=8).noise(len(samples), -db)
    return fault


def mirrored_neighbour(db, frequency):
    """Another carrier at `frequency` from ours."""
    def fault(samples, ratio):
        symbols = 1j ** numpy.random.default_rng(9).integers(4, size=int(len(samples) / ratio))
        other = Channel(ratio, offset=frequency, seed=9).shape(symbols)[:len(samples)]
        return samples + 10 ** (db / 20) * other
    return fault


def iq_imbalance(db, degrees):
    gain = 10 ** (db / 20) * numpy.exp(1j * numpy.radians(degrees))
    return lambda x, _: x.real + 1j * gain * x.imag


@dataclass
class Bench:
    """`sender` acts before the offsets and the noise, and `radio` after them."""

    sender: tuple = ()
    radio: tuple = ()
    pilots: bool = True
    ratio: float = 2
    # Where the carrier is said to lie.
    place: float = 0
    seed: int = 1

    def prepare(self, name, count):
        self.sent, symbols = plframes(mode(name), count, self.pilots, seed=self.seed)
        self.channel = Channel(self.ratio, 0.35, clock_ppm=20, seed=self.seed)
        samples = self.channel.shape(symbols)
        for fault in self.sender:
            samples = fault(samples, self.ratio)
        turns = (self.place + 0.01) * times(samples, self.ratio)
        self.clean = samples * numpy.exp(2j * numpy.pi * turns)
        return self

    def lost(self, esn0_db):
        """The numbers of the frames that do not come out. `stats` are then the receiver's, which
        is told a symbol rate of 1 Msym/s."""
        samples = self.clean + self.channel.noise(len(self.clean), esn0_db)
        for fault in self.radio:
            samples = fault(samples, self.ratio)
        receiver = datacast.s2.receiver(1e6 * self.ratio, 1e6, carrier_offset=1e6 * self.place)
        got = {frame.data for frame in receiver.decode(samples)}
        self.stats = receiver.stats()
        if got - set(self.sent):
            raise AssertionError("a frame came out that was not sent")
        return [number for number, frame in enumerate(self.sent) if frame not in got]


# Each bench, and the loss in dB that it may cause in each of WHITE_DB.
FAULTS = {
    "None": (Bench(), (0.1, 0.1, 0.1, 0.1)),
    "DC of +24 dBc that settles in 10,000 symbols":
        (Bench(radio=[settling_dc(24, 10_000)]), (0.5, 0.5, 0.5, 0.5)),
    "Gain steps of 6 dB": (Bench(radio=[gain_steps(6)]), (0.5, 0.5, 0.7, 1)),
    "IQ imbalance of 1 dB and 6°, with a carrier of +10 dBc at the image":
        (Bench([mirrored_neighbour(10, -1.8)], [iq_imbalance(1, 6)], ratio=4, place=0.9),
         (0.5, 0.5, 0.7, 1)),
    "A spur of 0 dBc": (Bench([spur(0, -0.23)]), (0.5, 0.5, 0.7, 1)),
    "Impulses of +30 dBc, 2 symbols in 1,000": (Bench([bursts(30, 2, 1000)]), (0.5, 0.7, 1, 1)),
    "Radar of +20 dBc, 20 symbols in 2,000": (Bench([bursts(20, 20, 2000)]), (0.5, 1, 1.5, 2)),
    "An echo of -10 dBc, 1.3 symbols late": (Bench([echo(-10, 1.3)]), (1, 1.2, 1.3, 1.3)),
    "The same, without pilots": (Bench([echo(-10, 1.3)], pilots=False), (1.5, 1.8, 2, 2)),
    "An echo of -6 dBc, 11 symbols late": (Bench([echo(-6, 11)]), (1.8, 2.5, 2.8, 3)),
    "A slope of 4 dB across the carrier": (Bench(radio=[tilt(4)]), (0.4, 0.4, 0.4, 0.5)),
    "A tube, 3 dB below saturation": (Bench([tube(3)], ratio=4), (0.6, 0.7, 1.5, 4)),
    "A tube, 7 dB below saturation": (Bench([tube(7)], ratio=4), (0.3, 0.4, 0.7, 1.3)),
    "Frequency steps of 0.03 % of the symbol rate":
        (Bench([frequency_steps(3e-4)]), (0.5, 1, 1, 1)),
    "Phase noise, with a line 0.005 % of the symbol rate wide":
        (Bench([phase_noise(5e-5)]), (0.75, 4, 2, 5)),
    "Phase noise of 0.015 %, without pilots":
        (Bench([phase_noise(1.5e-4)], pilots=False), (5.5, 8.5, 7, 7)),
    "DC, a spur, impulses, an echo of -12 dBc and a tube at 9 dB, all at once":
        (Bench([tube(9), echo(-12, 3.3), spur(-8, 0.1), bursts(30, 1, 3000)],
               [settling_dc(15, 20_000)], ratio=4), (1.5, 1.7, 2, 2.5)),
}
