# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins a network interface to a two-way DVB-S2 link. Each end measures the signal that it
receives, and the other end chooses its modulation and code rate to suit."""

import argparse
import time
from typing import Any

from gnuradio import gr

from .. import _native
from . import common, radios, rx, sender
from .files import Files

# Those of DVB-S2 that no other beats in both rate and Es/N0.
MODCODS = ("qpsk1/4,qpsk1/3,qpsk2/5,qpsk1/2,qpsk3/5,qpsk2/3,qpsk3/4,qpsk4/5,qpsk5/6,"
           "8psk3/5,8psk2/3,8psk3/4,16apsk2/3,16apsk3/4,16apsk4/5,16apsk5/6,"
           "32apsk3/4,32apsk4/5,32apsk5/6,32apsk8/9")
# The controller adds to the margin when frames fail, so it can start small.
DEFAULTS = {"frame": "short", "pilots": True, "esn0_margin_db": 0.35, "esn0_hysteresis_db": 0.1}
REPORT_INTERVAL_MS = 50


def _check_radios(arguments: argparse.Namespace) -> None:
    kinds = [radios.kind_of(name) for name in (arguments.radio, arguments.rx_radio) if name]
    if "file" in kinds:
        raise ValueError("RADIO: a modem needs a radio or zmq:, and not a recording")
    if not common.is_interface(arguments.interface):
        raise ValueError(f"INTERFACE: {arguments.interface!r} is not allowed; use tun:NAME or "
                         "tap:NAME")
    if arguments.rx_radio not in (None, arguments.radio):
        return
    if kinds[0] == "zmq":
        raise ValueError("RX_RADIO: zmq: goes one way, so give another address to receive from")
    if "hackrf" in arguments.radio.lower():
        raise ValueError("RX_RADIO: a HackRF cannot send and receive at once; give two, as "
                         "hackrf:serial=... each, or any other radio to receive with")
    if arguments.frequency and arguments.rx_frequency in (None, arguments.frequency):
        raise ValueError("--rx-frequency: one radio needs another frequency for each direction")


class Status:
    """Adds the other direction to the sender's counters, and gives the status line."""

    def __init__(self, out: sender.Sender, back: rx.Receiver, controller: Any) -> None:
        self._out, self._back, self._controller = out, back, controller
        self._time, self._bytes = time.monotonic(), (0, 0)

    def __call__(self, stats: dict[str, Any]) -> str:
        stats["receiver"] = seen = self._back.demodulator.stats()
        stats["acm"] = loop = self._controller.stats()
        stats["radio"] = self._out.radio.stats()
        stats["received"] = self._back.decapsulator.stats()
        now, counts = time.monotonic(), (stats["payload_bytes"], loop["payload_bytes"])
        sent, got = (8e-6 * (new - old) / max(now - self._time, 1e-3)
                     for new, old in zip(counts, self._bytes))
        self._time, self._bytes = now, counts

        modcod = stats.get("terminals", {}).get("default", {}).get("modcod")
        there = f"Es/N0 {loop['far_esn0_db']:.1f} dB" if loop["is_heard"] else "no lock reported"
        here = (f"locked, {seen.get('modcod')}, Es/N0 {seen['esn0_db']:.1f} dB"
                if loop["hears"] and "esn0_db" in seen else "no lock")
        line = (f"out: {modcod or self._out.carrier.modcod.name}, {there}, {sent:.2f} Mbit/s | "
                f"in: {here}, {got:.2f} Mbit/s{common.suspects(stats['received'])}")
        if "round_trip_ms" in loop:
            line += f" | delay: {loop['round_trip_ms']:.0f} ms round trip"
        drops = ", ".join(f"{name} {count}" for name, count in stats["drops"].items())
        return f"{line} | drops: {drops or 0}"


def operate() -> None:
    parser = common.Parser(
        "datacast-modem", __doc__, "INTERFACE RADIO [RX_RADIO]",
        {"--address 10.7.0.1/24 --frequency 1.27G --rx-frequency 1.29G --gain 30 tun:dc0 usrp":
         "Run one end. The other swaps the frequencies, and takes another address.",
         "--address 10.7.0.1/24 tun:dc0 zmq:tcp://192.0.2.1:5600 zmq:tcp://192.0.2.2:5600":
         "Exchange samples with another machine through ZeroMQ. This needs no radio."},
        "--address --frequency --rx-frequency --gain --rx-gain --symbol-rate")
    parser.add_argument("interface", metavar="INTERFACE",
                        help="a network interface, as tun:NAME or tap:NAME")
    parser.add_argument("radio", metavar="RADIO", help="usrp[:ARGS], hackrf[:ARGS], soapy:ARGS or "
                        "zmq:tcp://HOST:PORT; it sends, and receives too if there is no other")
    parser.add_argument("rx_radio", metavar="RX_RADIO", nargs="?",
                        help="a second radio, to receive with")
    parser.add_argument("--frame", choices=["normal", "short"],
                        help="the size of the frames that are sent; default: short")
    parser.add_argument("--modcod", metavar="NAME",
                        help="send only this modulation and code rate, such as 8psk3/4; by default "
                        "they follow the channel")
    parser.add_argument("--standard", choices=["s2"], help="only DVB-S2 can be received")
    common.add_arguments(parser)
    group = radios.add_arguments(parser, sends=True)
    group.add_argument("--rx-frequency", type=common.quantity, metavar="HZ",
                       help="the frequency to receive on, which is the other end's --frequency")
    group.add_argument("--rx-gain", action="append", metavar="DB",
                       help="the gain for receiving; default: as --gain")
    group.add_argument("--rx-antenna", metavar="NAME",
                       help="the antenna port for receiving; default: as --antenna")
    rx.add_arguments(parser)
    interface = common.interface_options(parser)
    out_link = sender.link_options(parser, with_t2=False)
    # Our labels are those of the other end, and so are no filter for what it sends us.
    back_link = rx.link_options(parser, "config", "label", "stream_id", shared=out_link.names())
    arguments = parser.parse_args()
    _check_radios(arguments)
    if common.setting(arguments, "standard", "s2") != "s2":
        raise ValueError("standard: a modem receives only s2")

    files = Files(arguments, live=True)
    files.writes("--frames", arguments.frames)

    options = out_link.keywords(arguments)
    options.update({key: common.setting(arguments, key, usual) for key, usual in DEFAULTS.items()})
    options["modcod"] = common.setting(arguments, "modcod")
    has_list = bool(common.setting(arguments, "modcods"))
    adapts = has_list or not options["modcod"]
    if adapts and not has_list:
        options["modcods"] = MODCODS
    out = sender.Sender(arguments, options)
    # The other end may well use normal frames of QPSK, which are the longest.
    longest_frame_ms = 1000 * _native.bbframe.find_modcod("qpsk1/2").symbols(True) / (
        arguments.symbol_rate)
    controller = _native.acm_controller(timeout_ms=min(60e3, max(1000, 6 * longest_frame_ms)))
    device = _native.net_interface(arguments.interface, batch_size=64,
                                   bridged=common.setting(arguments, "input") == "bridged",
                                   **interface.keywords(arguments))

    graph = gr.top_block()
    source, sample_rate = radios.open_source(arguments, arguments.rx_radio or arguments.radio)
    back = rx.Receiver(graph, source, sample_rate, arguments, files,
                       {"decompress": True, **back_link.keywords(arguments)},
                       stats_interval_ms=REPORT_INTERVAL_MS)
    # Most radios have one clock for both directions.
    is_one_radio = arguments.rx_radio in (None, arguments.radio)
    out.connect(graph, device, True, files, source.stats()["sample_rate"] if is_one_radio else None)
    graph.msg_connect(back.demodulator, "stats", controller, "signal")
    graph.msg_connect(back.decapsulator, "pdus", controller, "pdus")
    graph.msg_connect(controller, "pdus", device, "pdus")
    graph.msg_connect(controller, "reports", out.encapsulator, "pdus")
    if adapts:
        graph.msg_connect(controller, "control", out.encapsulator, "control")
    with files:
        common.run(graph, [out.encapsulator, device, out.radio, controller, *back.parts], arguments,
                   files, Status(out, back, controller), out.drain)


def main() -> int:
    return common.exit_status("datacast-modem", operate)
