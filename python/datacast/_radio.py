# SPDX-License-Identifier: GPL-3.0-or-later
"""Where datacast-tx puts its samples, and where datacast-rx gets them."""

import argparse
from dataclasses import dataclass
from typing import Any, Optional

from gnuradio import gr

from . import _recording, _sigmf

NAMES = "usrp[:ARGS], hackrf[:ARGS], FILE.sigmf-data or zmq:tcp://HOST:PORT"


def quantity(text: str) -> float:
    """A number, which may end in k, M or G."""
    power = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}.get(text[-1:])
    try:
        return float(text[:-1] + power if power else text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number, such as 2e6, 333k, 1.5M or 1.3G") from None


@dataclass
class Radio:
    kind: str
    address: str
    frequency: Optional[float]
    gain: float
    antenna: Optional[str]

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        group = parser.add_argument_group("radio")
        group.add_argument("--frequency", type=quantity, metavar="HZ",
                           help="the centre frequency, which a USRP or HackRF must be given")
        group.add_argument("--gain", type=float, default=0, metavar="DB", help="default: 0")
        group.add_argument("--antenna", metavar="NAME", help="a USRP's antenna port")

    @classmethod
    def of(cls, arguments: argparse.Namespace, receives: bool = False) -> "Radio":
        kind, _, address = arguments.radio.partition(":")
        if _recording.is_recording(arguments.radio) if receives else _sigmf.is_recording(
                arguments.radio):
            kind, address = "file", arguments.radio
        elif kind not in ("usrp", "hackrf") and not (kind == "zmq" and "://" in address):
            raise ValueError(f"RADIO: {arguments.radio!r} is not allowed; use {NAMES}")
        radio = cls(kind, address, arguments.frequency, arguments.gain, arguments.antenna)
        if radio.is_hardware and not 0 < (radio.frequency or 0) < 1e12:
            raise ValueError("--frequency: a radio needs one, in Hz")
        return radio

    @property
    def is_hardware(self) -> bool:
        return self.kind in ("usrp", "hackrf")

    @property
    def lowest_sample_rate(self) -> float:
        return {"hackrf": 2e6, "usrp": 250e3}.get(self.kind, 0)

    def sink(self, sample_rate: float, description: str) -> Any:
        if self.kind == "file":
            return _sigmf.sink(self.address, sample_rate, self.frequency, description)
        return self._open("sink", sample_rate)

    def source(self, sample_rate: float) -> Any:
        return self._open("source", sample_rate)

    def _open(self, role: str, sample_rate: float) -> Any:
        # Imported late: loading a driver takes seconds, and may probe the network.
        try:
            if self.kind == "zmq":
                from gnuradio import zeromq
                make = zeromq.push_sink if role == "sink" else zeromq.pull_source
                return make(gr.sizeof_gr_complex, 1, self.address, 100, False, 4)
            block, actual = (self._usrp if self.kind == "usrp" else self._hackrf)(role, sample_rate)
        except (RuntimeError, LookupError, ImportError) as error:
            hint = f"; {self.address} must be numeric and free" if self.kind == "zmq" else ""
            problem = " ".join(str(error).split())
            raise OSError(f"cannot open {self.kind}: {problem}{hint}") from error
        if abs(actual / sample_rate - 1) > 1e-5:
            raise OSError(f"the {self.kind} gives {actual:.0f} samples a second for "
                          f"{sample_rate:.0f}; change --symbol-rate or --samples-per-symbol")
        return block

    def _usrp(self, role: str, sample_rate: float) -> tuple[Any, float]:
        from gnuradio import uhd
        block = getattr(uhd, f"usrp_{role}")(self.address, uhd.stream_args("fc32", channels=[0]))
        block.set_samp_rate(sample_rate)
        block.set_center_freq(self.frequency, 0)
        block.set_gain(self.gain, 0)
        if self.antenna:
            block.set_antenna(self.antenna, 0)
        return block, block.get_samp_rate()

    def _hackrf(self, role: str, sample_rate: float) -> tuple[Any, float]:
        from gnuradio import soapy
        block = getattr(soapy, role)("driver=hackrf", "fc32", 1, self.address, "", [""], [""])
        block.set_sample_rate(0, sample_rate)
        block.set_frequency(0, self.frequency)
        block.set_gain(0, self.gain)
        return block, block.get_sample_rate(0)
