# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives GSE on a DVB-S2 or S2X carrier, to a network interface or a capture."""

import argparse
import os
import sys
from typing import Any, Collection

import numpy
from gnuradio import gr

from .. import _native, _radio, _recording, _sigmf, _writer
from .._messages import tell
from . import common, radios, scan, signal_text
from .files import Files, standard_output


def why_no_packets(seen: dict[str, Any]) -> str:
    if "cause" in seen:
        return signal_text.cause(seen)
    if set(seen["stream_types"]) == {"transport"}:
        return ("the carrier holds a transport stream and not GSE; write it with --frames FILE, "
                "and `datacast inspect FILE` says what is in it")
    return ("the frames hold no GSE packet for us; write them with --frames FILE, and "
            "`datacast inspect FILE` says what is in them")


def add_arguments(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("receiver")
    group.add_argument("--frames", metavar="FILE",
                       help="also write every baseband frame here, whatever it carries, in the l3 "
                       "container; `datacast inspect` reads it")
    group.add_argument("--carrier-offset", type=common.quantity, default=0, metavar="HZ",
                       help="how far the carrier lies from the middle, or from --frequency")
    group.add_argument("--threads", type=int, metavar="N",
                       help="how many frames to decode at once; default: 1 for a radio, and up to "
                       "3 for a recording")
    return group


def link_options(parser: argparse.ArgumentParser, *omit: str,
                 shared: Collection[str] = ()) -> common.Options:
    return common.Options(parser, "GSE reception", _native.gse_decapsulator,
                          ("container", "prefix_bytes", "pid", *omit), shared)


class Receiver:
    """From samples to packets. `parts` have the counters."""

    def __init__(self, graph: Any, source: Any, sample_rate: float, arguments: argparse.Namespace,
                 files: Files, link: dict[str, Any], **options: Any) -> None:
        if arguments.threads is not None:
            options["threads"] = arguments.threads
        offset = arguments.carrier_offset
        if "gain" in source.stats():
            # A radio has been tuned to the carrier. Exactly 0 would let `auto` take any other.
            offset = sys.float_info.epsilon if offset and arguments.symbol_rate == "auto" else 0
        self.demodulator = _native._frame_stream_receiver(
            sample_rate, arguments.symbol_rate, True, gold_code=arguments.gold_code,
            carrier_offset=offset, **options)
        self.decapsulator = _native.gse_decapsulator(container="padded", batch_size=64, **link)
        self.parts = [self.decapsulator, self.demodulator, source]
        graph.connect(source, self.demodulator)
        graph.msg_connect(self.demodulator, "frames", self.decapsulator, "frames")
        if arguments.frames:
            self.parts.append(_writer.Writer(arguments.frames, numpy.uint8, files.stage))
            graph.connect(self.demodulator, self.parts[-1])


def _claim_files(arguments: argparse.Namespace) -> Files:
    is_file = _recording.is_recording(arguments.radio)
    files = Files(arguments, live=not (is_file and os.path.isfile(arguments.radio)))
    if is_file:
        files.reads_recording(arguments.radio)
    if arguments.output and not common.is_interface(arguments.output):
        files.writes("OUT", arguments.output)
    files.writes("--frames", arguments.frames)
    return files


def _open_recording(arguments: argparse.Namespace) -> tuple[Any, float]:
    """The source, and its sample rate."""
    source = _recording.Reader(arguments.radio, arguments.sample_type)
    rate = arguments.sample_rate or source.sample_rate
    # A raw recording's rate is never guessed.
    can_assume = arguments.samples_per_symbol or _sigmf.is_recording(arguments.radio)
    if not rate and can_assume and arguments.symbol_rate != "auto":
        rate = arguments.symbol_rate * (arguments.samples_per_symbol or 2)
    if not rate:
        raise ValueError(f"--sample-rate: it is needed, since {arguments.radio} does not tell it")
    return source, rate


def receive() -> None:
    parser = common.Parser(
        "datacast-rx", __doc__, "RADIO OUT",
        {"air.sigmf-data received.pcap": "Decode a recording, such as datacast-tx makes.",
         "--sample-rate 2.048M --symbol-rate auto recording.cu8 found.pcap":
         "Decode a raw recording whose symbol rate you do not know.",
         "--scan --sample-rate 2.048M recording.cu8":
         "List the carriers in a recording.",
         "--frequency 1.3G --symbol-rate 333k --gain 40 hackrf tun:dc0":
         "Receive from a radio, and give the packets to a network interface."},
        "--frequency --gain --symbol-rate --sample-rate --address --frames")
    parser.add_argument("radio", metavar="RADIO", help=f"{_radio.NAMES}; or {_recording.NAMES}")
    # With nargs="?", argparse would not look for OUT behind a flag that follows RADIO.
    parser.add_argument("output", metavar="OUT",
                        help="a network interface, as tun:NAME or tap:NAME, or a pcap file"
                        ).required = False
    parser.add_argument("--scan", action="store_true",
                        help="list the carriers in the band, and take no OUT; a scan of a radio or "
                        f"a pipe ends after {scan.SECONDS} seconds, or after --duration-ms")
    parser.add_argument("--frame", choices=["normal", "short", "medium"],
                        help="take only this frame size")
    parser.add_argument("--modcod", metavar="NAME",
                        help="take only frames of this modulation and code rate; default: all")
    parser.add_argument("--rolloff", type=float, choices=[0.35, 0.25, 0.2, 0.15, 0.1, 0.05],
                        help="not needed, since the receiver finds the roll-off")
    common.add_arguments(parser, receives=True)
    radios.add_arguments(parser, sends=False)
    add_arguments(parser).add_argument("--sample-type", choices=[*_recording.RAW_TYPES, "wav"],
                                       help="for a pipe, or a file whose name does not say")
    interface = common.interface_options(parser)
    link = link_options(parser)
    arguments = parser.parse_args()
    if arguments.scan:
        if arguments.output or arguments.frames:
            parser.error("--scan writes no packets or frames, so it takes no OUT and no --frames")
        arguments.symbol_rate = "auto"
    elif arguments.output is None:
        parser.error("the following arguments are required: OUT")

    with _claim_files(arguments) as files:
        _run(arguments, files, link, interface)


def _run(arguments: argparse.Namespace, files: Files, link: common.Options,
         interface: common.Options) -> None:
    standard_output()
    is_file = _recording.is_recording(arguments.radio)
    source, sample_rate = (_open_recording(arguments) if is_file
                           else radios.open_source(arguments, arguments.radio))
    if arguments.scan:
        return scan.run(source, sample_rate, arguments, files)
    graph = gr.top_block()
    chain = Receiver(graph, source, sample_rate, arguments, files, link.keywords(arguments),
                     modcods=common.setting(arguments, "modcod"),
                     frame=common.setting(arguments, "frame"),
                     threads=min(len(os.sched_getaffinity(0)), 3) if is_file else 1)
    sink: Any
    if common.is_interface(arguments.output):
        sink = _native.net_interface(arguments.output, **interface.keywords(arguments))
    else:
        sink = _native.pcap_sink(files.stage(arguments.output))
    graph.msg_connect(chain.decapsulator, "pdus", sink, "pdus")

    def status(stats: dict[str, Any]) -> str:
        stats["receiver"] = seen = chain.demodulator.stats()
        if not is_file:
            stats["radio"] = source.stats()
        done = source.progress() if is_file else None
        progress = f"{100 * done:.0f} %: " if done is not None and done < 0.995 else ""
        return f"{progress}{signal_text.describe(seen)}\n{common.summary(stats)}"

    common.run(graph, [*chain.parts, sink], arguments, files, status)
    seen = chain.demodulator.stats()
    if is_file and seen["frames"] == 0:
        raise OSError(f"no frame was found: {why_no_packets(seen)}")
    if chain.decapsulator.stats()["packets"] == 0 and not arguments.quiet:
        tell(f"no packets: {why_no_packets(seen)}")


def main() -> int:
    return common.exit_status("datacast-rx", receive)
