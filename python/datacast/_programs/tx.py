# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a network interface or a capture as GSE on a DVB-S2 or DVB-T2 carrier."""

from typing import Any

from gnuradio import gr

from .. import _native, _radio, _sigmf
from . import common, radios, sender
from .files import Files


def transmit() -> None:
    parser = common.Parser(
        "datacast-tx", __doc__, "IN RADIO",
        {"packets.pcap air.sigmf-data": "Write the signal to a recording. This needs no radio.",
         "--frequency 1.3G --symbol-rate 333k --gain 20 tun:dc0 hackrf":
         "Put the traffic of a network interface on air.",
         "--standard t2 --modcod 16qam2/3 packets.pcap t2.sigmf-data":
         "Make a DVB-T2 signal for a channel of 8 MHz."},
        "--frequency --gain --symbol-rate --modcod --frame --address")
    parser.add_argument("source", metavar="IN",
                        help="a network interface, as tun:NAME or tap:NAME, or a pcap file")
    parser.add_argument("radio", metavar="RADIO", help=_radio.NAMES)
    parser.add_argument("--standard", choices=["s2", "t2"],
                        help="DVB-S2, which includes S2X, or DVB-T2; default: s2")
    parser.add_argument("--frame", choices=["normal", "short", "medium"],
                        help="the frame size; short frames have less delay; default: normal")
    parser.add_argument("--modcod", metavar="NAME",
                        help="the modulation and code rate, such as 8psk3/4; default: qpsk1/2")
    common.add_arguments(parser)
    radios.add_arguments(parser, sends=True)
    interface = common.interface_options(parser)
    capture = common.Options(parser, "capture", _native.pcap_source, ("config", "bridged"))
    link = sender.link_options(parser)
    arguments = parser.parse_args()

    options = link.keywords(arguments)
    options.update(standard=arguments.standard, frame=arguments.frame, modcod=arguments.modcod)
    if radios.is_hardware(arguments.radio) and common.setting(arguments, "standard") != "t2":
        options["pilots"] = common.setting(arguments, "pilots", True)
    chain = sender.Sender(arguments, options)

    bridged = common.setting(arguments, "input") == "bridged"
    is_live = common.is_interface(arguments.source)
    paced = is_live or bool(arguments.speed)
    files = Files(arguments, live=paced)
    if not is_live:
        files.reads(arguments.source)
    if _sigmf.is_recording(arguments.radio):
        files.writes_recording(arguments.radio)
    make, own = (_native.net_interface, interface) if is_live else (_native.pcap_source, capture)
    source = make(arguments.source, bridged=bridged, batch_size=64, **own.keywords(arguments))
    graph = gr.top_block()

    def status(stats: dict[str, Any]) -> str:
        stats["radio"] = radio = chain.radio.stats()
        delay = f"; the radio's queue adds {radio['delay_ms']:.0f} ms" if "gain" in radio else ""
        return common.summary(stats) + delay

    with files:
        chain.connect(graph, source, paced, files)
        common.run(graph, [chain.encapsulator, source, chain.radio], arguments, files, status,
                   chain.drain)


def main() -> int:
    return common.exit_status("datacast-tx", transmit)
