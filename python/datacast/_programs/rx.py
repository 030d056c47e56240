# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives GSE on a DVB-S2 carrier, through gr-dvbs2rx, to a network interface or a capture."""

import argparse
import sys
from typing import Any

from gnuradio import gr

from .. import _native
from .._demodulator import dvbs2_demodulator
from .._radio import NAMES, Radio
from . import common
from .tx import HEADER_BITS


def receive() -> None:
    parser = argparse.ArgumentParser("datacast-rx", description=__doc__, allow_abbrev=False,
                                     usage="%(prog)s [options] RADIO OUT")
    parser.add_argument("radio", metavar="RADIO", help=NAMES)
    parser.add_argument("output", metavar="OUT", help="tun:NAME, tap:NAME or a capture")
    parser.add_argument("--frame", choices=["normal", "short"], help="default: normal")
    parser.add_argument("--modcod", metavar="NAME", help="default: qpsk1/2")
    parser.add_argument("--rolloff", type=float, choices=[0.35, 0.25, 0.2, 0.15, 0.1, 0.05],
                        help="default: 0.35")
    common.add_arguments(parser)
    interface = common.interface_options(parser)
    link = common.Options(parser, "GSE", _native.gse_decapsulator,
                          ("container", "prefix_bytes", "pid"))
    arguments = parser.parse_args()
    arguments.frame = common.setting(arguments, "frame", "normal")
    arguments.modcod = common.setting(arguments, "modcod", "qpsk1/2")
    arguments.rolloff = float(common.setting(arguments, "rolloff", 0.35))

    radio = Radio.of(arguments)
    oversampling = common.samples_per_symbol(arguments, radio)
    if recorded := radio.recorded_sample_rate():
        oversampling = arguments.samples_per_symbol or round(recorded / arguments.symbol_rate)
        if abs(recorded / arguments.symbol_rate - oversampling) > 1e-3 or oversampling % 2:
            raise ValueError(f"--symbol-rate: the recording has {recorded:.0f} samples a second, "
                             "which must be an even multiple of it")
    demodulator = dvbs2_demodulator(arguments.modcod, arguments.frame, arguments.gold_code,
                                    arguments.rolloff, oversampling)
    modcod = _native.bbframe.find_modcod(arguments.modcod, arguments.frame)
    decapsulator = _native.gse_decapsulator(
        modcod.standard, modcod.framesize, modcod.rate, container="padded", batch_size=64,
        **link.keywords(arguments))
    source = radio.source(arguments.symbol_rate * oversampling)
    sink: Any
    if common.is_interface(arguments.output):
        sink = _native.net_interface(arguments.output, **interface.keywords(arguments))
    else:
        sink = _native.pcap_sink(arguments.output)

    graph = gr.top_block()
    graph.connect(*source, demodulator, decapsulator)
    graph.msg_connect(decapsulator, "pdus", sink, "pdus")
    if not arguments.quiet:
        bit_rate = (modcod.kbch - HEADER_BITS) * arguments.symbol_rate / modcod.symbols()
        print(f"DVB-S2 {modcod.name}, {arguments.frame} frames: up to {bit_rate:.0f} bit/s for "
              "packets and their GSE headers", file=sys.stderr)
    common.run(graph, [decapsulator, sink], arguments)
    if radio.kind == "sigmf" and decapsulator.stats()["frames"] == 0:
        raise OSError("no frame was found; check --modcod, --frame, --symbol-rate and --gold-code")


def main() -> int:
    return common.exit_status("datacast-rx", receive)
