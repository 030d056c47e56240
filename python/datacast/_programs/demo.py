# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows the link at work with no radio. It sends a capture as GSE through gr-dtv's DVB-S2 blocks,
adds noise and the faults of a real radio, receives the signal, and compares every packet."""

import ipaddress
import os
import random
import struct
from pathlib import Path
from typing import Any, Optional

import numpy
import pmt
from gnuradio import blocks, channels, gr

from .. import _modulators, _native, _recording, _writer
from .._messages import printable
from . import common, pair, signal_text
from .files import Files

MODCODS = "qpsk1/2", "8psk3/4", "16apsk3/4", "qpsk3/4", "32apsk3/4"
TERMINAL = "02:00:00:00:00:07"
SYMBOL_RATE, SAMPLE_RATE = 1e6, 2e6
ESN0_DB, CARRIER_OFFSET, CLOCK_OFFSET = 14.5, 50e3, 40e-6
# Levels are against the carrier, and the echo's delay is in samples.
DC_DB, DC_SECONDS = 20, 0.01
ECHO_DB, ECHO_DELAY = -12, 5
SPUR_DB, SPUR_HZ = -10, 200e3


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


def encapsulate(packets: list[_native.packet]) -> tuple[list[_native.frame], dict[str, Any]]:
    """Each frame in the next MODCOD, and the encoder's counters."""
    encoder = _native.gse.encoder(modcods=MODCODS, label=TERMINAL, multicast_mapping=False,
                                  pilots=True)
    frames = []

    def pull(demand: str) -> None:
        while frame := encoder.pull(demand):
            frames.append(frame)
            encoder.set_modcod(TERMINAL, MODCODS[len(frames) % len(MODCODS)])

    for packet in packets:
        encoder.push(_native.packet(packet.data, protocol_type=packet.protocol_type))
        pull("full")
    pull("flush")
    return frames, encoder.stats()


def modulate(frames: list[_native.frame], *chain: Any) -> None:
    # An idle frame pushes the last symbols through the filters.
    idle = _native.gse.encoder(modcod=MODCODS[0]).pull("always")
    assert idle
    tags, data = [], bytearray()
    for frame in *frames, idle:
        tags.append(gr.python_to_tag({"offset": 8 * len(data), "key": pmt.intern("modcod"),
                                      "value": pmt.intern(frame.modcod)}))
        data += frame.data
    source = blocks.vector_source_b(numpy.unpackbits(numpy.frombuffer(data, numpy.uint8)),
                                    tags=tags)
    graph = gr.top_block()
    graph.connect(source, _modulators.dvbs2_modulator(MODCODS, pilots=True), *chain)
    graph.run()


class _Tones(gr.sync_block):
    """Adds a spur, and a DC offset that dies away as a radio's does when it starts."""

    def __init__(self, amplitude: float) -> None:
        gr.sync_block.__init__(self, "tones", [numpy.complex64], [numpy.complex64])
        self._amplitude = amplitude

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        time = (self.nitems_read(0) + numpy.arange(len(outputs[0]))) / SAMPLE_RATE
        outputs[0][:] = inputs[0] + self._amplitude * (
            10 ** (DC_DB / 20) * numpy.exp(-time / DC_SECONDS)
            + 10 ** (SPUR_DB / 20) * numpy.exp(2j * numpy.pi * SPUR_HZ * time))
        return len(time)


def send(frames: list[_native.frame], recording: Path, files: Files) -> str:
    """Returns the path by which the samples can be read."""
    probe = blocks.vector_sink_c()
    modulate(frames[:1], probe)
    amplitude = float(numpy.std(probe.data()))
    noise = amplitude * (SAMPLE_RATE / SYMBOL_RATE) ** 0.5 / 10 ** (ESN0_DB / 20)
    paths = numpy.array([1, *[0] * (ECHO_DELAY - 1), 10 ** (ECHO_DB / 20)])
    channel = channels.channel_model(noise, CARRIER_OFFSET / SAMPLE_RATE, 1 + CLOCK_OFFSET,
                                     list(paths / numpy.linalg.norm(paths)), 1)
    sink = _writer.sigmf_sink(str(recording), SAMPLE_RATE, None,
                              "GSE in DVB-S2 with ACM, through noise", files.stage)
    tones = _Tones(amplitude)
    modulate(frames, channel, tones, sink)
    if sink.stats()["drops"]:
        raise OSError(f"{recording} is incomplete")
    return sink.opened


def receive(samples: str, capture: str) -> tuple[dict[str, Any], dict[str, int]]:
    """Returns what the receiver saw, and all drops."""
    receiver = _native.dvbs2_receiver(SAMPLE_RATE, SYMBOL_RATE)
    decapsulator, sink = _native.gse_decapsulator(), _native.pcap_sink(capture)
    source, graph = _recording.Reader(samples, "cf32"), gr.top_block()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "frames", decapsulator, "frames")
    graph.msg_connect(decapsulator, "pdus", sink, "pdus")
    graph.run()
    return receiver.stats(), common.counters([decapsulator, sink, receiver])["drops"]


def demonstrate() -> None:
    parser = common.Parser(
        "datacast-demo", __doc__, "[CAPTURE]",
        {"": "Send sample packets, and see that all come back.",
         "packets.pcap": "Do the same with a capture of your own.",
         "--ping": "Join two modems through noise, and ping from one to the other."},
        "--ping --output")
    # Released scripts may shorten this program's flags.
    parser.allow_abbrev = True
    parser.add_argument("capture", nargs="?", type=Path, metavar="CAPTURE",
                        help="a pcap or pcapng file; by default one is made, as packets.pcap")
    parser.add_argument("--output", type=Path, default=Path("datacast-demo"), metavar="DIR",
                        help="where the files go; default: datacast-demo")
    parser.add_argument("--ping", action="store_true",
                        help="show two modems and a ping between them instead")
    arguments = parser.parse_args()
    if arguments.ping:
        return pair.show_ping()
    with Files() as files:
        _send_and_compare(arguments.capture, arguments.output, files)


def _send_and_compare(given: Optional[Path], folder: Path, files: Files) -> None:
    capture = given or folder / "packets.pcap"
    recording, result = folder / "signal.sigmf-data", folder / "read-back.pcap"
    folder.mkdir(parents=True, exist_ok=True)
    files.reads(given)
    files.writes("the sample packets", None if given else capture)
    files.writes_recording(str(recording))
    files.writes("the packets read back", result)
    source = given or Path(files.stage(capture))
    if not given:
        write_sample(source)
    packets = _native._read_capture(os.fsencode(source))
    sent = [packet.data for packet in packets]
    if not sent:
        raise OSError(f"{capture} holds no whole packet")

    frames, stats = encapsulate(packets)
    samples, read_back = send(frames, recording, files), files.stage(result)
    seen, drops = receive(samples, read_back)
    drops.update(stats["drops"])
    received = [packet.data for packet in _native._read_capture(os.fsencode(read_back))]

    lines = signal_text.describe(seen).replace("\n", "\n           ")
    size, padding = max(stats["frame_bytes"], 1), stats["padding_bytes"]
    print(f"capture:   {printable(capture)}\nsignal:    {printable(recording)}\n"
          f"channel:   Es/N0 {ESN0_DB} dB, carrier {CARRIER_OFFSET:+.0f} Hz, "
          f"clock {1e6 * CLOCK_OFFSET:+.0f} ppm\n"
          f"faults:    DC of {DC_DB:+} dBc that settles, an echo of {ECHO_DB} dBc, "
          f"a spur of {SPUR_DB} dBc\nreceiver:  {lines}\n"
          f"read-back: {printable(result)}\n"
          f"packets:   {len(sent)} sent, {len(received)} read back, "
          f"{sum(a == b for a, b in zip(sent, received))} identical\nframes:    {len(frames)}\n"
          f"overhead:  {100 * (size - stats['payload_bytes'] - padding) / size:.2f} % headers, "
          f"{100 * padding / size:.2f} % padding\ndrops:     {sum(drops.values())}"
          + "".join(f", {name} {count}" for name, count in drops.items()))
    if sent != received:
        raise OSError("the packets that came back differ from those that went in")


def main() -> int:
    return common.exit_status("datacast-demo", demonstrate)
