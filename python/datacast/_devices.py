# SPDX-License-Identifier: GPL-3.0-or-later
"""Setting up a radio. Drivers clip or ignore a bad value without a word, so each value is checked
against the radio's range before it is set, and read back afterwards."""

import ctypes
import ctypes.util
import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Optional

Range = tuple[float, float]
# The share of a radio's band that its filters leave flat.
USABLE = 0.8
# By driver: its module's file, and the end of the name of Debian's package.
SOAPY_MODULES = {
    "hackrf": ("HackRF", "hackrf"), "plutosdr": ("PlutoSDR", "plutosdr"), "lime": ("LMS7", "lms7"),
    "rtlsdr": ("rtlsdr", "rtlsdr"), "bladerf": ("bladeRF", "bladerf"), "uhd": ("uhd", "uhd"),
    "airspy": ("airspy", "airspy"), "remote": ("remote", "remote")}


class Refusal(ValueError):
    """A setting that the radio cannot take."""

    def __init__(self, option: str, problem: str) -> None:
        super().__init__(f"{option}: {problem}")
        self.option, self.problem = option, problem


def with_unit(value: float, unit: str = "Hz") -> str:
    prefix, size = next(((prefix, size) for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3))
                         if abs(value) >= size), ("", 1))
    return f"{value / size:.9g} {prefix}{unit}"


def parse_gain(text: object) -> dict[str, float]:
    """From "20" or "VGA=20,AMP=14". The overall gain has no name."""
    try:
        return {name.strip(): float(value) for name, _, value in (
            part.rpartition("=") for part in str(text).split(","))}
    except ValueError:
        raise Refusal("gain", f"{text!r} is not allowed; use decibels, or stages such as "
                      "VGA=20,AMP=14") from None


@dataclass
class Request:
    sends: bool
    frequency: float
    # The carrier's width, and the rate of our own samples.
    bandwidth: float
    sample_rate: float
    # If 0, it is chosen.
    device_rate: float
    gain: dict[str, float]
    antenna: str
    buffer_ms: float


class Device(ABC):
    """One direction of a radio. What `set_up` finds is left in the attributes."""

    name: str
    block: Any
    lowest_rate = 1e6

    def __init__(self, request: Request) -> None:
        self.request = request
        self.rate = 0.0
        # From the local oscillator to the carrier, and how much of that is ours to shift.
        self.offset = self.shift = 0.0
        self.gains: dict[str, float] = {}
        # A sink's queue, in samples: what the driver takes ahead, how much of that it plays at a
        # time, and what lies behind it.
        self.queue = self.chunk = self.transfers = 0.0

    @abstractmethod
    def frequency_ranges(self) -> list[Range]:
        ...

    @abstractmethod
    def gain_ranges(self) -> dict[str, Range]:
        """By stage, with the overall gain under no name."""

    @abstractmethod
    def antennas(self) -> list[str]:
        ...

    @abstractmethod
    def rates(self) -> str:
        """In words."""

    @abstractmethod
    def set_rate_from(self, least: float) -> Optional[float]:
        """Sets a good rate of `least` or a little more, and reads it back."""

    @abstractmethod
    def read_rate(self) -> float:
        ...

    @abstractmethod
    def tune(self) -> float:
        """Tunes beside the carrier, and returns the frequency that the carrier then has."""

    @abstractmethod
    def set_gain(self, stage: str, value: float) -> float:
        """Returns what is read back."""

    @abstractmethod
    def set_antenna(self, name: str) -> None:
        ...

    def half_band(self, offset: float) -> float:
        """How far from their middle the samples must reach."""
        return abs(offset) + self.request.bandwidth / 2

    def set_up(self) -> None:
        request = self.request
        if not self._reaches(request.frequency):
            spans = " or ".join(f"{with_unit(low)} to {with_unit(high)}"
                                for low, high in self.frequency_ranges())
            raise Refusal("frequency", f"{with_unit(request.frequency)} is out of range; "
                          f"the {self.name} takes {spans}")
        gains = self._checked_gains()
        if request.antenna:
            if request.antenna not in self.antennas():
                raise Refusal("antenna", f"{request.antenna!r} is not allowed; "
                              f"the {self.name} has {', '.join(self.antennas())}")
            self.set_antenna(request.antenna)
        self._choose_rate()
        self._set_gains(gains)
        actual = self.tune()
        if not abs(actual - request.frequency) <= 20 + 1e-7 * request.frequency:
            raise Refusal("frequency", f"the {self.name} tunes to {with_unit(actual)} when it is "
                          f"asked for {with_unit(request.frequency)}")

    def _reaches(self, frequency: float) -> bool:
        return any(low <= frequency <= high for low, high in self.frequency_ranges())

    def _checked_gains(self) -> dict[str, float]:
        ranges = self.gain_ranges()
        stages = {stage.lower(): stage for stage in ranges}
        gains = {}
        for given, value in self.request.gain.items():
            if given.lower() not in stages:
                raise Refusal("gain", f"there is no stage {given!r}; the {self.name} has "
                              + ", ".join(filter(None, ranges)))
            stage = stages[given.lower()]
            low, high = ranges[stage]
            if not low <= value <= high:
                raise Refusal("gain", f"{value:g} dB is out of range; the {self.name}"
                              + f"'s {stage}" * bool(stage) + f" takes {low:g} to {high:g} dB")
            gains[stage] = value
        return gains

    def _set_gains(self, gains: dict[str, float]) -> None:
        # The overall gain goes first, so that single stages can change it.
        for stage, value in sorted(gains.items()):
            self.gains[stage] = actual = self.set_gain(stage, value)
            if self.request.sends and not abs(actual - value) <= 1:
                raise Refusal("gain", f"the {self.name} gives {actual:g} dB when it is asked for "
                              f"{value:g}")

    def _choose_rate(self) -> None:
        """The oscillator leaks, and a receiver has a spike there. So it lies beside the carrier,
        if the radio's band has room for both."""
        request = self.request
        beside = 0.54 * request.bandwidth + 20e3
        if not self._reaches(request.frequency - beside):
            beside = -beside
        for offset in beside, 0:
            needed = 2 * self.half_band(offset) / USABLE if offset else 1.05 * request.bandwidth
            usual = max(needed, request.sample_rate, self.lowest_rate)
            rate = self.set_rate_from(request.device_rate or usual)
            if request.device_rate and not math.isclose(rate or 0, request.device_rate,
                                                        rel_tol=1e-6):
                raise Refusal("device_rate", f"{with_unit(request.device_rate, 'sample/s')} is not "
                              f"allowed; the {self.name} takes {self.rates()}")
            if rate and rate >= 0.999 * needed:
                self.rate, self.offset = rate, offset
                return
        raise Refusal("device_rate" if request.device_rate else "bandwidth",
                      f"a carrier of {with_unit(request.bandwidth)} needs a higher sample rate; "
                      f"the {self.name} takes {self.rates()}")

    def describe(self) -> str:
        gains = ", ".join(f"{stage} {value:g} dB".strip() for stage, value in self.gains.items())
        beside = (f"tuned {with_unit(round(abs(self.offset)))} "
                  f"{'below' if self.offset > 0 else 'above'} it" if self.offset
                  else "with no room to tune beside it")
        return (f"The {self.name} {'sends' if self.request.sends else 'receives'} on "
                f"{with_unit(self.request.frequency)}, {beside}; "
                f"{with_unit(round(self.rate), 'sample/s')}; gain {gains}")


def _soapy_modules() -> list[str]:
    library = ctypes.CDLL(ctypes.util.find_library("SoapySDR"))
    library.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    count = ctypes.c_size_t()
    paths = library.SoapySDR_listModules(ctypes.byref(count))
    return [paths[i].decode(errors="replace") for i in range(count.value)]


def soapy_driver(arguments: str) -> str:
    found = re.search(r"\bdriver\s*=\s*(\w+)", arguments)
    return found[1].lower() if found else ""


class Soapy(Device):
    """Any device of SoapySDR, through gr-soapy."""

    name = "radio"

    def __init__(self, arguments: str, request: Request) -> None:
        super().__init__(request)
        self._arguments = arguments
        self.block = self._open("")

    def _open(self, stream_arguments: str) -> Any:
        from gnuradio import soapy
        make = soapy.sink if self.request.sends else soapy.source
        try:
            return make(self._arguments, "fc32", 1, "", stream_arguments, [""], [""])
        except (RuntimeError, ValueError) as error:
            driver = soapy_driver(self._arguments)
            module, package = SOAPY_MODULES.get(driver, (driver, driver))
            if not any(module.lower() in path.lower() for path in _soapy_modules()):
                raise RuntimeError(f"SoapySDR has no driver for it; install soapysdr-module-"
                                   f"{package or 'all'}") from error
            raise RuntimeError(f"{error}; `SoapySDRUtil --find` lists the radios") from error

    def frequency_ranges(self) -> list[Range]:
        return [(span.minimum(), span.maximum()) for span in self.block.get_frequency_range(0)]

    def gain_ranges(self) -> dict[str, Range]:
        spans = {stage: self.block.get_gain_range(0, stage) for stage in self.block.list_gains(0)}
        spans[""] = self.block.get_gain_range(0)
        return {stage: (span.minimum(), span.maximum()) for stage, span in spans.items()}

    def is_hackrf(self) -> bool:
        """gr-soapy does not tell Python which driver it chose, so its traits must."""
        return self.antennas() == ["TX/RX"] and {"AMP", "VGA"} <= set(self.gain_ranges())

    def antennas(self) -> list[str]:
        return list(self.block.list_antennas(0))

    def rates(self) -> str:
        return ", ".join(" to ".join(f"{rate / 1e6:g}" for rate in sorted({
            span.minimum(), span.maximum()})) for span in self.block.get_sample_rate_range(0)
        ) + " Msample/s"

    @staticmethod
    def _least_from(spans: list[Any], least: float) -> Optional[float]:
        def first(span: Any) -> float:
            above, step = max(0.0, least - span.minimum()), span.step()
            return float(span.minimum() + (math.ceil(above / step) * step if step else above))
        return min((first(span) for span in spans if first(span) <= span.maximum()), default=None)

    def set_rate_from(self, least: float) -> Optional[float]:
        rate = self._least_from(self.block.get_sample_rate_range(0), least)
        if rate is None:
            return None
        self.block.set_sample_rate(0, rate)
        return self.read_rate()

    def read_rate(self) -> float:
        return float(self.block.get_sample_rate(0))

    def tune(self) -> float:
        width = self._least_from(self.block.get_bandwidth_range(0),
                                 2.1 * self.half_band(self.offset))
        if width:
            self.block.set_bandwidth(0, width)
        self.block.set_frequency(0, round(self.request.frequency - self.offset))
        # A synthesiser moves in steps. What it leaves over is shifted with the rest.
        self.shift = self.request.frequency - self.block.get_frequency(0)
        error = self.offset - self.shift
        return self.request.frequency + (error if abs(error) > 10e3 else 0)

    def set_gain(self, stage: str, value: float) -> float:
        if not self.request.sends and self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, False)
        names = [stage] if stage else []
        self.block.set_gain(0, *names, value)
        return float(self.block.get_gain(0, *names))

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)


class HackRF(Soapy):
    name = "HackRF"
    # Below this its filters let images through.
    lowest_rate = 8e6
    BUFFER, TRANSFERS, AMPLIFIER_DB = 131072, 4, 14

    def set_up(self) -> None:
        super().set_up()
        if self.request.sends:
            # The driver's queue can only be set on opening, and its length in time depends on the
            # rate. Nothing is sent until the flowgraph starts.
            buffers = max(2, round(self.request.buffer_ms / 1000 * self.rate / self.BUFFER))
            self.block = self._open(f"buffers={buffers}")
            super().set_up()
            self.queue, self.chunk = buffers * self.BUFFER, self.BUFFER
            self.transfers = self.TRANSFERS * self.BUFFER

    def frequency_ranges(self) -> list[Range]:
        # The driver claims to reach down to 0.
        return [(max(low, 1e6), high) for low, high in super().frequency_ranges()]

    def rates(self) -> str:
        return "whole numbers of Msample/s up to 20"

    def _set_gains(self, gains: dict[str, float]) -> None:
        """The driver divides an overall gain into steps that the receiver does not have, so we do
        it. The amplifier comes on where it does with the driver."""
        total, sends = gains.get("", 0), self.request.sends
        first_amplified = 24 if sends else 52
        amplifier = self.AMPLIFIER_DB * (total >= first_amplified)
        rest = total - amplifier
        if sends:
            stages, steps = {"VGA": rest}, {"VGA": 1}
        else:
            front = min(40, rest * 2 / 3) // 8 * 8
            stages, steps = {"LNA": front, "VGA": rest - front}, {"LNA": 8, "VGA": 2}
        stages = {**stages, "AMP": amplifier, **gains}
        if stages["AMP"] not in (0, self.AMPLIFIER_DB):
            raise Refusal("gain", f"the {self.name}'s AMP is 0 or {self.AMPLIFIER_DB} dB")
        # Before streaming starts, some versions switch the amplifier only with the overall gain.
        self.set_gain("", first_amplified * bool(stages["AMP"]))
        super()._set_gains({stage: stages[stage] // step * step
                            for stage, step in {**steps, "AMP": 1}.items()})

    def describe(self) -> str:
        return super().describe() + "; its RF amplifier is ON" * bool(self.gains["AMP"])


class Usrp(Device):
    """Through gr-uhd. Its FPGA shifts the carrier, so the samples stay centred."""

    name = "USRP"
    SAMPLE_BYTES, FRAME_BYTES = 4, 8176

    def __init__(self, arguments: str, request: Request) -> None:
        super().__init__(request)
        from gnuradio import uhd
        # Over USB the queue is UHD's frames, and over Ethernet the radio's own memory. Both
        # directions share the device, so whichever opens it first must say this.
        rate = request.device_rate or max(request.sample_rate, self.lowest_rate)
        frames = max(4, math.ceil(request.buffer_ms / 1000 * rate * self.SAMPLE_BYTES
                                  / self.FRAME_BYTES))
        limits = {"num_send_frames": min(frames, 256),
                  "send_buff_size": min(frames * self.FRAME_BYTES, 1 << 20)}
        words = [arguments] + [f"{key}={value}" for key, value in limits.items()
                               if key not in arguments]
        make = uhd.usrp_sink if request.sends else uhd.usrp_source
        self.block = make(",".join(filter(None, words)), uhd.stream_args("fc32", channels=[0]))
        self.queue = limits["send_buff_size"] / self.SAMPLE_BYTES
        self.chunk = self.FRAME_BYTES / self.SAMPLE_BYTES

    def half_band(self, offset: float) -> float:
        return self.request.bandwidth / 2

    def frequency_ranges(self) -> list[Range]:
        span = self.block.get_freq_range(0)
        return [(span.start(), span.stop())]

    def gain_ranges(self) -> dict[str, Range]:
        spans = {stage: self.block.get_gain_range(stage, 0)
                 for stage in self.block.get_gain_names(0)}
        spans[""] = self.block.get_gain_range(0)
        return {stage: (span.start(), span.stop()) for stage, span in spans.items()}

    def antennas(self) -> list[str]:
        return list(self.block.get_antennas(0))

    def rates(self) -> str:
        return f"its clock of {with_unit(self.block.get_clock_rate(0))} divided by a whole number"

    def set_rate_from(self, least: float) -> Optional[float]:
        self.block.set_samp_rate(least)
        if not math.isclose(self.read_rate(), least, rel_tol=1e-6):
            # The clock is fixed. Only an even divider has a filter with a flat top.
            clock = self.block.get_clock_rate(0)
            divider = int(clock / least)
            self.block.set_samp_rate(clock / max(1, divider - divider % (2 if divider < 16 else 4)))
        return self.read_rate()

    def read_rate(self) -> float:
        return float(self.block.get_samp_rate())

    def tune(self) -> float:
        from gnuradio import uhd
        self.block.set_center_freq(uhd.tune_request(self.request.frequency, -self.offset), 0)
        return float(self.block.get_center_freq(0))

    def set_gain(self, stage: str, value: float) -> float:
        names = [stage] if stage else []
        self.block.set_gain(value, *names, 0)
        return float(self.block.get_gain(*names, 0))

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(name, 0)


def open_device(kind: str, arguments: str, request: Request) -> Device:
    """Raises Refusal or OSError. The drivers are imported late, since loading one takes seconds
    and may probe the network."""
    if not 0 < request.frequency < 1e12:
        raise Refusal("frequency", "a radio needs one, in Hz, such as 1.3e9")
    if kind == "hackrf":
        arguments = ",".join(filter(None, ["driver=hackrf", arguments]))
    try:
        device: Device
        if kind == "usrp":
            device = Usrp(arguments, request)
        else:
            device = Soapy(arguments, request)
            if device.is_hackrf():
                device = HackRF(arguments, request)
        device.set_up()
    except Refusal:
        raise
    except (RuntimeError, LookupError, ImportError, ValueError) as error:
        hint = "; `uhd_find_devices`, from the package uhd-host, lists them" * (kind == "usrp")
        raise OSError(f"cannot open {kind}: {' '.join(str(error).split())}{hint}") from error
    return device
