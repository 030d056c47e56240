# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests share."""

import hashlib
import ipaddress
import json
import os
import random
import struct
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import pmt
from gnuradio import datacast, gr_unittest

LABEL = "02:00:00:00:00:07"


def checksum(data):
    total = sum(struct.unpack(f"!{(len(data) + 1) // 2}H", data + bytes(len(data) % 2)))
    return struct.pack("!H", 0xFFFF - total % 0xFFFF)


def udp(payload, destination="239.1.1.1", port=5004):
    to = ipaddress.ip_address(destination).packed
    addresses = ipaddress.ip_address("192.0.2.1" if len(to) == 4 else "2001:db8::1").packed + to
    size = 8 + len(payload)
    head = struct.pack("!3H", 5000, port, size)
    body = head + checksum(addresses + struct.pack("!2H", 17, size) + head + payload) + payload
    if len(to) == 16:
        return struct.pack("!IHBB", 6 << 28, size, 17, 64) + addresses + body
    head = struct.pack("!HHIBB", 0x4500, 20 + size, 0, 64, 17)
    return head + checksum(head + addresses) + addresses + body


def with_id(packet, number):
    """An IPv4 packet with this identification."""
    header = packet[:4] + struct.pack("!H", number) + packet[6:10] + bytes(2) + packet[12:20]
    return header[:10] + checksum(header) + header[12:] + packet[20:]


def mixed(count):
    sizes = random.Random(count)
    targets = "192.0.2.2", "192.0.2.2", "2001:db8::2", "233.252.0.1", "ff0e::1"
    return [udp(bytes([1 + i % 255]) * sizes.choice([12, 500, 1400, 5000]), targets[i % 5], 9)
            for i in range(count)]


def sha256(parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()


def pdu(data, **keys):
    return pmt.cons(pmt.to_pmt(keys), pmt.init_u8vector(len(data), list(data)))


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def messages(debug):
    return [pmt.to_python(debug.get_message(i)) for i in range(debug.num_messages())]


class LinkCase(gr_unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def capture(self, records, name="in.pcap", link_type=101, times_us=None):
        times = [divmod(time, 10**6) for time in times_us or [0] * len(records)]
        (self.folder / name).write_bytes(
            struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 262144, link_type) +
            b"".join(struct.pack("<4I", *time, len(data), len(data)) + data
                     for time, data in zip(times, records)))
        return str(self.folder / name)

    def packets_of(self, name):
        return [packet.data for packet in datacast._native._read_capture(str(self.folder / name))]

    def records_of(self, name):
        data, records, start = (self.folder / name).read_bytes(), [], 24
        while start < len(data):
            size, = struct.unpack_from("=I", data, start + 8)
            records.append(data[start + 16:start + 16 + size])
            start += 16 + size
            self.assertLessEqual(start, len(data), "the last record is cut short")
        return records

    def vector(self, name):
        if "DATACAST_VECTORS" not in os.environ:
            self.skipTest("DATACAST_VECTORS is not set")
        return os.path.join(os.environ["DATACAST_VECTORS"], name)

    def command(self, *words, status=0):
        result = subprocess.run(words, cwd=self.folder, capture_output=True, text=True, timeout=60)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def spawn(self, *words):
        """Starts a program, which is killed when the test ends."""
        program = subprocess.Popen(words, cwd=self.folder, stdout=subprocess.PIPE, text=True)
        self.addCleanup(lambda: (program.kill(), program.wait(), program.stdout.close()))
        return program

    def datacast(self, *words, status=0):
        return self.command("datacast", *words, status=status)

    def tshark(self, *words):
        return self.command("tshark", *words).stdout.splitlines()

    def inspect(self, path):
        return json.loads(self.datacast("inspect", "--json", path).stdout)

    def round_trip(self, packets, *flags):
        self.datacast("encap", *flags, self.capture(packets), "stream")
        self.datacast("decap", "--stats", "stats.json", "stream", "out.pcap")
        return self.packets_of("out.pcap"), json.loads((self.folder / "stats.json").read_text())

    def start(self, top):
        top.start()
        self.addCleanup(lambda: (top.stop(), top.wait()))

    def run_to_end(self, top):
        runner = threading.Thread(target=top.run, daemon=True)
        runner.start()
        runner.join(60)
        self.assertFalse(runner.is_alive(), "the flowgraph did not end")

    def receive(self, top, block):
        top.msg_connect(block, "pdus", datacast.pcap_sink(str(self.folder / "out.pcap")), "pdus")
        self.run_to_end(top)
        return self.packets_of("out.pcap")

    def wait_until(self, condition):
        deadline = time.time() + 60
        while not condition():
            self.assertLess(time.time(), deadline)
            time.sleep(0.01)
