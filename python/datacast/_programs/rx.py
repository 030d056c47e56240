# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives GSE on a DVB-S2 or S2X carrier, to a network interface or a capture."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import numpy
from gnuradio import gr

from .. import _native, _recording, _sigmf
from .._radio import NAMES, Radio, quantity
from . import common


def signal_line(seen: dict[str, Any]) -> str:
    """What a receiver's counters say of the signal."""
    parts = ["locked" if seen["locked"] else "no lock"]
    parts += [f"{name} x{count}" for name, count in list(seen["modcods"].items())[:6]]
    if len(seen["modcods"]) > 6:
        parts.append(f"{len(seen['modcods']) - 6} more MODCODs")
    if "esn0_db" in seen:
        parts.append(f"Es/N0 {seen['esn0_db']:.1f} dB")
    if "carrier_offset_hz" in seen:
        parts.append(f"carrier {seen['carrier_offset_hz']:+.0f} Hz")
        parts.append(f"clock {seen['clock_offset_ppm']:+.0f} ppm" if "clock_offset_ppm" in seen
                     else f"{seen['symbol_rate']:.0f} symbols a second")
        parts += ["mirrored"] * seen["mirrored"]
    return ", ".join([*parts, f"{seen['failed_frames']} frames failed"])


def why_no_packets(seen: dict[str, Any]) -> str:
    if "cause" in seen:
        return str(seen["cause"]).replace("a symbol rate of auto", "--symbol-rate auto").replace(
            "Gold code", "Gold code (--gold-code)")
    if set(seen["stream_types"]) == {"transport"}:
        return ("the carrier holds a transport stream and not GSE; write it with --frames FILE, "
                "and `datacast inspect FILE` says what is in it")
    return ("the frames hold no GSE packet for us; write them with --frames FILE, and "
            "`datacast inspect FILE` says what is in them")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("receiver")
    group.add_argument("--frames", metavar="FILE",
                       help="also write every baseband frame here, in the l3 container")
    group.add_argument("--sample-rate", type=common.positive, metavar="N",
                       help="of a raw recording, or for a radio")
    group.add_argument("--sample-type", choices=[*_recording.RAW_TYPES, "wav"],
                       help="of a pipe, or of a file whose name does not tell it")
    group.add_argument("--carrier-offset", type=quantity, default=0, metavar="HZ",
                       help="where the carrier lies in a wide recording")
    group.add_argument("--threads", type=int, metavar="N",
                       help="default: 1 for a radio, and up to 3 for a recording")


def _refuse_overwriting(recording: str, *outputs: Any) -> None:
    for output in filter(None, outputs):
        if all(map(os.path.isfile, (recording, output))) and os.path.samefile(recording, output):
            raise ValueError(f"{output}: it is in use here, and would be overwritten")


def _open(radio: Radio, arguments: argparse.Namespace) -> tuple[Any, float]:
    """The source, and its sample rate."""
    rate, source = arguments.sample_rate, None
    if radio.kind == "file":
        _refuse_overwriting(radio.address, arguments.output, arguments.frames, arguments.stats)
        source = _recording.Reader(radio.address, arguments.sample_type)
        rate = rate or source.sample_rate
    # A raw recording's rate is never guessed.
    can_assume = not source or arguments.samples_per_symbol or _sigmf.is_recording(radio.address)
    if not rate and can_assume and arguments.symbol_rate != "auto":
        rate = arguments.symbol_rate * common.samples_per_symbol(arguments, radio)
    if not rate:
        raise ValueError(f"--sample-rate: it is needed, since {arguments.radio} does not tell it")
    return source or radio.source(rate), rate


def receive() -> None:
    parser = argparse.ArgumentParser("datacast-rx", description=__doc__, allow_abbrev=False,
                                     usage="%(prog)s [options] RADIO OUT")
    parser.add_argument("radio", metavar="RADIO", help=f"{NAMES}; or {_recording.NAMES}")
    parser.add_argument("output", metavar="OUT", help="tun:NAME, tap:NAME or a capture")
    parser.add_argument("--frame", choices=["normal", "short"], help="take only this size")
    parser.add_argument("--modcod", metavar="NAME", help="take only this one; default: all")
    parser.add_argument("--rolloff", type=float, choices=[0.35, 0.25, 0.2, 0.15, 0.1, 0.05],
                        help="not needed: it is found")
    common.add_arguments(parser, receives=True)
    add_arguments(parser)
    interface = common.interface_options(parser)
    link = common.Options(parser, "GSE", _native.gse_decapsulator,
                          ("container", "prefix_bytes", "pid"))
    arguments = parser.parse_args()

    radio = Radio.of(arguments, receives=True)
    source, sample_rate = _open(radio, arguments)
    is_file = radio.kind == "file"
    threads = min(len(os.sched_getaffinity(0)), 3) if is_file else 1
    receiver = _native._frame_stream_receiver(
        sample_rate, arguments.symbol_rate, True, modcods=common.setting(arguments, "modcod"),
        frame=common.setting(arguments, "frame"), gold_code=arguments.gold_code,
        carrier_offset=arguments.carrier_offset,
        threads=threads if arguments.threads is None else arguments.threads)
    decapsulator = _native.gse_decapsulator(container="padded", batch_size=64,
                                            **link.keywords(arguments))
    sink: Any
    if common.is_interface(arguments.output):
        sink = _native.net_interface(arguments.output, **interface.keywords(arguments))
    else:
        sink = _native.pcap_sink(arguments.output)

    graph, parts = gr.top_block(), [decapsulator, sink, receiver, *[source] * is_file]
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "frames", decapsulator, "frames")
    graph.msg_connect(decapsulator, "pdus", sink, "pdus")
    if arguments.frames:
        parts.append(_sigmf.Writer(Path(arguments.frames), numpy.uint8))
        graph.connect(receiver, parts[-1])

    def status(stats: dict[str, Any]) -> str:
        stats["receiver"] = seen = receiver.stats()
        done = source.progress() if is_file else None
        progress = f"{100 * done:.0f} %: " if done is not None and done < 0.995 else ""
        return f"{progress}{signal_line(seen)}\n{common.summary(stats)}"

    common.run(graph, parts, arguments, status)
    seen = receiver.stats()
    if is_file and seen["frames"] == 0:
        raise OSError(f"no frame was found: {why_no_packets(seen)}")
    if decapsulator.stats()["packets"] == 0 and not arguments.quiet:
        print(f"no packets: {why_no_packets(seen)}", file=sys.stderr)


def main() -> int:
    return common.exit_status("datacast-rx", receive)
