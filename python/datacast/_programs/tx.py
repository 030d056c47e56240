# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a network interface or a capture as GSE on a DVB-S2 or DVB-T2 carrier."""

import argparse
import sys
from typing import Any

from gnuradio import blocks, gr

from .. import _modulators, _native
from .._radio import NAMES, Radio
from . import common

HEADER_BITS = 80
# Other receivers may take dozens of frames to lock, and decode as many at a time.
LEAD_FRAMES, TAIL_FRAMES = 64, 36


class Carrier:
    """The modulator for the encapsulator's options, and what follows from it."""

    def __init__(self, arguments: argparse.Namespace, radio: Radio,
                 options: dict[str, Any]) -> None:
        given = _native._gse_carrier(**options)
        self.modcod = _native.bbframe.find_modcod(given["modcods"][0], given["frame"],
                                                  given["standard"])
        self.modulator: Any
        if given["standard"] == "t2":
            self.modulator = _modulators.dvbt2_modulator(self.modcod.name, given["frame"])
            width = arguments.bandwidth
            self.sample_rate = 131e6 / 71 if width == 1.7 else width * 8e6 / 7
            self.credit_items = samples = self.modulator.items_per_frame
            at_once = self.modulator.fec_blocks
            self.window, self.lead, self.tail = 3 * at_once, 8 * at_once, at_once
        else:
            oversampling = common.samples_per_symbol(arguments, radio)
            self.modulator = _modulators.dvbs2_modulator(
                given["modcods"], given["frame"], given["pilots"], arguments.gold_code,
                given["rolloff"], oversampling)
            symbols = self.modcod.symbols(given["pilots"])
            self.sample_rate, samples = arguments.symbol_rate * oversampling, symbols * oversampling
            self.credit_items, self.window, self.lead, self.tail = 0, 3, LEAD_FRAMES, TAIL_FRAMES
        self.bit_rate = (self.modcod.kbch - HEADER_BITS) * self.sample_rate / samples
        self.name = f"DVB-{given['standard'].upper()} {self.modcod.name}, {given['frame']} frames"


def transmit() -> None:
    parser = argparse.ArgumentParser("datacast-tx", description=__doc__, allow_abbrev=False,
                                     usage="%(prog)s [options] IN RADIO")
    parser.add_argument("source", metavar="IN", help="tun:NAME, tap:NAME or a capture")
    parser.add_argument("radio", metavar="RADIO", help=NAMES)
    parser.add_argument("--standard", choices=["s2", "t2"], help="default: s2, which includes S2X")
    parser.add_argument("--frame", choices=["normal", "short", "medium"], help="default: normal")
    parser.add_argument("--modcod", metavar="NAME", help="default: qpsk1/2")
    parser.add_argument("--bandwidth", type=float, choices=[1.7, 5, 6, 7, 8, 10], default=8,
                        help="DVB-T2's channel in MHz; default: 8")
    common.add_arguments(parser)
    interface = common.interface_options(parser)
    capture = common.Options(parser, "capture", _native.pcap_source, ("config", "bridged"))
    link = common.Options(parser, "GSE", _native.gse_encapsulator,
                          ("container", "packed", "pid", "mode", "input"))
    parser.add_argument("--input", choices=["auto", "bridged"],
                        help="bridged sends Ethernet frames whole")
    arguments = parser.parse_args()

    radio = Radio.of(arguments)
    options = link.keywords(arguments)
    options.update(standard=arguments.standard, frame=arguments.frame, modcod=arguments.modcod)
    carrier = Carrier(arguments, radio, options)
    # The block takes these as gr-dtv's enumerators.
    del options["standard"]
    options.update(frame=None, modcod=None, container="padded", packed=False)
    defaults = {"frames_in_flight": carrier.window, "lead_frames": carrier.lead,
                "tail_frames": carrier.tail}
    options.update({key: common.setting(arguments, key, usual) for key,
                    usual in defaults.items()})
    modcod = carrier.modcod
    encapsulator = _native.gse_encapsulator(modcod.standard, modcod.framesize, modcod.rate,
                                            modcod.constellation, **options)

    bridged = common.setting(arguments, "input") == "bridged"
    source: Any
    if common.is_interface(arguments.source):
        source = _native.net_interface(arguments.source, bridged=bridged, batch_size=64,
                                       **interface.keywords(arguments))
    else:
        source = _native.pcap_source(arguments.source, bridged=bridged, batch_size=64,
                                     **capture.keywords(arguments))
    chain = [encapsulator, carrier.modulator]
    if not radio.is_hardware and (common.is_interface(arguments.source) or arguments.speed):
        chain.append(blocks.throttle(gr.sizeof_gr_complex, carrier.sample_rate))
    credit = _native.frame_credit(gr.sizeof_gr_complex, carrier.credit_items)

    graph = gr.top_block()
    sink = radio.sink(carrier.sample_rate, f"GSE in {carrier.name}")
    graph.connect(*chain, credit, sink)
    graph.msg_connect(source, "pdus", encapsulator, "pdus")
    graph.msg_connect(credit, "credit", encapsulator, "credit")
    if not arguments.quiet:
        print(f"{carrier.name}, {carrier.sample_rate:.0f} samples a second: "
              f"{carrier.bit_rate:.0f} bit/s for packets and their GSE headers", file=sys.stderr)
    parts = [encapsulator, source, sink] if radio.kind == "file" else [encapsulator, source]
    common.run(graph, parts, arguments)


def main() -> int:
    return common.exit_status("datacast-tx", transmit)
