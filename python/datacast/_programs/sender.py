# SPDX-License-Identifier: GPL-3.0-or-later
"""From packets to a radio: what datacast-tx and datacast-modem share."""

import argparse
import threading
import time
from typing import Any, Optional

import pmt
from gnuradio import gr

from .. import _modulators, _native
from .._messages import tell
from . import common, radios
from .files import Files

HEADER_BITS = 80
# Other receivers may take dozens of frames to lock, and decode as many at a time.
LEAD_FRAMES, TAIL_FRAMES = 64, 36


def link_options(parser: argparse.ArgumentParser, with_t2: bool = True) -> common.Options:
    t2 = set() if with_t2 else set(_native._gse_carrier()["t2"]) - {"network_id", "system_id"}
    link = common.Options(parser, "GSE", _native.gse_encapsulator,
                          ("container", "packed", "pid", "mode", "input", *t2))
    parser.add_argument("--input", choices=["auto", "bridged"],
                        help="bridged sends Ethernet frames whole")
    return link


class Carrier:
    """The modulator for the encapsulator's options, and what follows from it."""

    def __init__(self, arguments: argparse.Namespace, options: dict[str, Any]) -> None:
        given = _native._gse_carrier(**options)
        self.modcod = _native.bbframe.find_modcod(given["modcods"][0], given["frame"],
                                                  given["standard"])
        self.modulator: Any
        if given["standard"] == "t2":
            self.modulator = _modulators.dvbt2_modulator(self.modcod.name, given["frame"],
                                                         **given["t2"])
            self.sample_rate = self.modulator.sample_rate
            # Extended carriers reach 2 % further.
            self.bandwidth = 0.85 * self.sample_rate
            self.credit_items = samples = self.modulator.items_per_frame
            at_once = self.modulator.fec_blocks
            self.window, self.lead, self.tail = 3 * at_once, 8 * at_once, at_once
            self.least_tail = 0
        else:
            oversampling = arguments.samples_per_symbol
            oversampling = 2 if oversampling is None else oversampling
            self.modulator = _modulators.dvbs2_modulator(
                given["modcods"], given["frame"], given["pilots"], arguments.gold_code,
                given["rolloff"], oversampling)
            self.sample_rate = arguments.symbol_rate * oversampling
            self.bandwidth = arguments.symbol_rate * (1 + given["rolloff"])
            samples = self.modcod.symbols(given["pilots"]) * oversampling
            self.credit_items, self.window, self.lead, self.tail = 0, 3, LEAD_FRAMES, TAIL_FRAMES
            self.least_tail = 2
        self.frame_seconds = samples / self.sample_rate
        self.bit_rate = (self.modcod.kbch - HEADER_BITS) / self.frame_seconds
        self.name = f"DVB-{given['standard'].upper()} {self.modcod.name}, {given['frame']} frames"


class Sender:
    """Makes the encapsulator and the modulator, so that all their options are checked. `connect`
    then opens the radio."""

    def __init__(self, arguments: argparse.Namespace, options: dict[str, Any]) -> None:
        self._arguments = arguments
        self.carrier = carrier = Carrier(arguments, options)
        options = {**options, "container": "padded", "packed": False}
        # The block takes these as gr-dtv's enumerators.
        for key in "standard", "frame", "modcod":
            options.pop(key, None)
        defaults = {"frames_in_flight": carrier.window, "lead_frames": carrier.lead,
                    "tail_frames": carrier.tail}
        options.update({key: common.setting(arguments, key, usual)
                        for key, usual in defaults.items()})
        modcod = carrier.modcod
        self.encapsulator = _native.gse_encapsulator(modcod.standard, modcod.framesize, modcod.rate,
                                                     modcod.constellation, **options)

    def connect(self, graph: Any, source: Any, paced: bool, files: Files,
                device_rate: Optional[float] = None) -> None:
        carrier, self._source = self.carrier, source
        self.radio = radios.open_sink(self._arguments, carrier.sample_rate, carrier.bandwidth,
                                      paced, f"GSE in {carrier.name}", files, device_rate)
        credit = _native.frame_credit(gr.sizeof_gr_complex, carrier.credit_items)
        graph.connect(self.encapsulator, carrier.modulator, credit, self.radio)
        graph.msg_connect(source, "pdus", self.encapsulator, "pdus")
        graph.msg_connect(credit, "credit", self.encapsulator, "credit")
        if not self._arguments.quiet:
            tell(f"{carrier.name}, {self.radio.stats()['sample_rate']:.0f} samples a second: "
                 f"{carrier.bit_rate:.0f} bit/s for packets and their GSE headers")

    def drain(self, over: threading.Event) -> None:
        """Ends the source, and waits until the radio has played all that was sent."""
        _native._wind_down(self.encapsulator, self.carrier.least_tail)
        self._source._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        samples, moved = -1, time.monotonic()
        # A ZeroMQ socket with no reader takes nothing, and is not waited for.
        patience = 4 if radios.is_hardware(self._arguments.radio) else 0.5
        while not over.wait(0.02) and time.monotonic() < moved + patience:
            stats = self.radio.stats()
            if stats["samples"] != samples:
                samples, moved = stats["samples"], time.monotonic()
            if stats["drained"]:
                patience = 0.3
