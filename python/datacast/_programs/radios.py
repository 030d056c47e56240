# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio's flags, and opening a radio by them."""

import argparse
import contextlib
from typing import Any, Iterator, Optional

from .. import _radio
from .._devices import Refusal
from .._messages import tell
from . import common
from .files import Files, standard_output

# The widest roll-off, and room for the carrier to be 20 % of the symbol rate off.
RECEIVED_WIDTH = 1.8


def add_arguments(parser: argparse.ArgumentParser, sends: bool) -> Any:
    group = parser.add_argument_group("radio")
    group.add_argument("--frequency", type=common.quantity, metavar="HZ",
                       help="the carrier's frequency, such as 1.3G; a radio needs it")
    group.add_argument("--gain", action="append", metavar="DB",
                       help="the radio's gain in decibels, or that of its stages by name, such as "
                       "VGA=20,AMP=14; default: 0")
    group.add_argument("--antenna", metavar="NAME", help="the radio's antenna port")
    group.add_argument("--sample-rate", type=common.positive, metavar="N",
                       help="samples a second of the radio or recording; for a radio, one is "
                       "chosen if you give none")
    if sends:
        group.add_argument("--buffer-ms", type=common.positive, default=50, metavar="N",
                           help="how much the radio's driver may queue; default: 50")
    return group


@contextlib.contextmanager
def _naming_flags(**flags: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        flag = {"radio": "RADIO", "device_rate": "--sample-rate", "bandwidth": "--symbol-rate",
                "sample_rate": "--symbol-rate", **flags}.get(
                    refusal.option, "--" + refusal.option.replace("_", "-"))
        raise ValueError(f"{flag}: {refusal.problem}") from None


def kind_of(radio: str) -> str:
    with _naming_flags():
        return _radio.kind_of(radio)


def is_hardware(radio: str) -> bool:
    return kind_of(radio) in _radio.HARDWARE


def _announce(radio: Any, arguments: argparse.Namespace) -> None:
    line = radio._read_back()
    if line and (not arguments.quiet or "amplifier" in line):
        tell(line)


def open_sink(arguments: argparse.Namespace, sample_rate: float, bandwidth: float, paced: bool,
              description: str, files: Files,
              device_rate: Optional[float] = None) -> _radio.radio_sink:
    standard_output()
    with _naming_flags():
        sink = _radio.radio_sink(
            arguments.radio, sample_rate, arguments.frequency or 0,
            ",".join(arguments.gain or "0"), antenna=arguments.antenna or "", bandwidth=bandwidth,
            device_rate=device_rate or arguments.sample_rate or 0, buffer_ms=arguments.buffer_ms,
            _paced=paced, _description=description, _stage=files.stage)
    _announce(sink, arguments)
    return sink


def open_source(arguments: argparse.Namespace, radio: str) -> tuple[_radio.radio_source, float]:
    """The source, and the rate of its samples. A flag such as --rx-gain goes before --gain."""
    standard_output()
    own = {name: given for name in ("frequency", "gain", "antenna")
           if (given := getattr(arguments, f"rx_{name}", None)) is not None}
    chosen = {**vars(arguments), **own}
    frequency, device_rate, bandwidth = chosen["frequency"] or 0, arguments.sample_rate or 0, 0.0
    if arguments.symbol_rate == "auto":
        rate = device_rate
    elif is_hardware(radio):
        bandwidth = RECEIVED_WIDTH * arguments.symbol_rate
        rate = max(2.25, arguments.samples_per_symbol or 0) * arguments.symbol_rate
        if 0 < device_rate < rate:
            rate, bandwidth = device_rate, 0
    else:
        rate = device_rate or arguments.symbol_rate * (arguments.samples_per_symbol or 2)
    if not rate:
        flag = "--scan" if getattr(arguments, "scan", False) else "--symbol-rate auto"
        raise ValueError(f"--sample-rate: {flag} needs it, to know how wide to look")
    with _naming_flags(**{name: f"--rx-{name}" for name in own}):
        source = _radio.radio_source(
            radio, rate, frequency and frequency + arguments.carrier_offset,
            ",".join(chosen["gain"] or "0"), antenna=chosen["antenna"] or "", bandwidth=bandwidth,
            device_rate=device_rate, _buffer_ms=chosen.get("buffer_ms", 50))
    _announce(source, arguments)
    return source, rate
