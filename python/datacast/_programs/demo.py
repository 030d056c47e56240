# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a capture through GSE and gr-dtv's DVB-S2 chain into a SigMF file, reads that file's
symbols back, and compares every packet."""

import argparse
import ipaddress
import random
import struct
from pathlib import Path

import numpy
import pmt
from gnuradio import blocks, filter, gr

from .. import _modulators, _native, _sigmf
from . import common, readback as _readback

MODCOD = _native.bbframe.find_modcod("qpsk1/2")
ROLLOFF = 0.35


def _checksum(data: bytes) -> bytes:
    total = int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF
    return (0xFFFF - total).to_bytes(2, "big")


def udp_packet(destination: str, payload: bytes) -> bytes:
    to = ipaddress.ip_address(destination)
    addresses = ipaddress.ip_address("192.0.2.1" if to.version == 4 else "2001:db8::1").packed
    addresses += to.packed
    udp = struct.pack(">HHH", 40000, 9, 8 + len(payload))
    udp += _checksum(addresses + b"\0\x11" + udp[4:] + udp + payload) + payload
    if to.version == 6:
        return struct.pack(">IHBB", 6 << 28, len(udp), 17, 64) + addresses + udp
    head = struct.pack(">HHHHBB", 0x4500, 20 + len(udp), 0, 0x4000, 64, 17)
    return head + _checksum(head + addresses) + addresses + udp


def write_sample(path: Path) -> None:
    """IPv4 and IPv6, unicast and multicast, in the sizes of IMIX."""
    chance = random.Random(1)
    flows = [("192.0.2.2", "020000000007"), ("2001:db8::2", "020000000007"),
             ("233.252.0.1", "01005e7c0001"), ("ff0e::db8:0:1", "333300000001")]
    data = struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    for index in range(120):
        address, label = flows[index // 5 % len(flows)]
        packet = udp_packet(address, chance.randbytes(chance.choice([12] * 7 + [528] * 4 + [1452])))
        ethertype = "86dd" if ":" in address else "0800"
        frame = bytes.fromhex(label + "020000000001" + ethertype) + packet
        data += struct.pack("<IIII", 1_700_000_000, 5000 * index, len(frame), len(frame)) + frame
    path.write_bytes(data)


def send(capture: Path, recording: Path) -> tuple[dict[str, int], dict[str, int]]:
    """Returns the encapsulator's counters, and all drops."""
    source = _native.pcap_source(capture)
    # One idle frame pushes the last symbols through the pulse-shaping filter.
    encapsulator = _native.gse_encapsulator(MODCOD.standard, MODCOD.framesize, MODCOD.rate,
                                            tail_frames=1)
    modulator = _modulators.dvbs2_modulator(MODCOD.name, rolloff=ROLLOFF)
    sink = _sigmf.sink(str(recording), 2e6, None, "GSE in DVB-S2 qpsk1/2, normal frames")
    graph = gr.top_block()
    graph.msg_connect(source, "pdus", encapsulator, "pdus")
    graph.connect(encapsulator, modulator, sink)
    graph.run()
    if sink.stats()["drops"]:
        raise OSError(f"{recording} is incomplete")
    stats = encapsulator.stats()
    return stats, {**source.stats()["drops"], **stats["drops"]}


class Readback(gr.sync_block):
    """Symbols to packed frames, on `frames`."""

    def __init__(self) -> None:
        gr.sync_block.__init__(self, "readback", [numpy.complex64], None)
        self.message_port_register_out(pmt.intern("frames"))
        self._reader = _readback.Reader(MODCOD.kbch)
        self._symbols = numpy.zeros(0, numpy.complex64)

    def work(self, inputs: list[_readback.Symbols], _: object) -> int:
        symbols, size = numpy.concatenate([self._symbols, inputs[0]]), MODCOD.symbols()
        whole, self._symbols = numpy.split(symbols, [len(symbols) // size * size])
        for frame in self._reader.frames(whole.reshape(-1, size)):
            self.message_port_pub(pmt.intern("frames"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(frame)))
        return len(inputs[0])


def read_back(recording: Path, capture: Path) -> dict[str, int]:
    """Returns all drops."""
    taps = _modulators.pulse_taps(ROLLOFF, 2)
    readback = Readback()
    parts = [_native.gse_decapsulator(), _native.label_filter(), _native.pcap_sink(capture)]
    graph = gr.top_block()
    # The two filters delay the signal by half their length each.
    graph.connect(*_sigmf.source(str(recording))[0], filter.fir_filter_ccf(2, taps),
                  blocks.skiphead(gr.sizeof_gr_complex, len(taps) // 2), readback)
    graph.msg_connect(readback, "frames", parts[0], "frames")
    for sender, taker in zip(parts, parts[1:]):
        graph.msg_connect(sender, "pdus", taker, "pdus")
    graph.run()
    return {name: count for part in parts for name, count in part.stats()["drops"].items()}


def demonstrate() -> None:
    parser = argparse.ArgumentParser("datacast-demo", description=__doc__)
    parser.add_argument("capture", nargs="?", type=Path, metavar="CAPTURE",
                        help="a pcap or pcapng file; by default one is made, as packets.pcap")
    parser.add_argument("--output", type=Path, default=Path("datacast-demo"), metavar="DIR",
                        help="where the files go; default: datacast-demo")
    arguments = parser.parse_args()
    folder, capture = arguments.output, arguments.capture or arguments.output / "packets.pcap"
    folder.mkdir(parents=True, exist_ok=True)
    if not arguments.capture:
        write_sample(capture)
    sent = [packet.data for packet in _native._read_capture(str(capture))]
    if not sent:
        raise OSError(f"{capture} holds no whole packet")

    recording, result = folder / "signal.sigmf-data", folder / "read-back.pcap"
    stats, drops = send(capture, recording)
    drops.update(read_back(recording, result))
    received = [packet.data for packet in _native._read_capture(str(result))]

    frames = stats["frames"] - stats["idle_frames"]
    size, payload = frames * MODCOD.kbch // 8, stats["payload_bytes"]
    padding = stats["padding_bytes"] - stats["idle_frames"] * (MODCOD.kbch // 8 - 10)
    print(f"capture:   {capture}\nsignal:    {recording} (DVB-S2 {MODCOD.name})\n"
          f"read-back: {result}\npackets:   {len(sent)} sent, {len(received)} read back, "
          f"{sum(a == b for a, b in zip(sent, received))} identical\nframes:    {frames}\n"
          f"overhead:  {100 * (size - payload - padding) / max(size, 1):.2f} % headers, "
          f"{100 * padding / max(size, 1):.2f} % padding\ndrops:     {sum(drops.values())}"
          + "".join(f", {name} {count}" for name, count in drops.items()))
    if sent != received:
        raise OSError("the packets that came back differ from those that went in")


def main() -> int:
    return common.exit_status("datacast-demo", demonstrate)
