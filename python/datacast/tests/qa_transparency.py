# SPDX-License-Identifier: GPL-3.0-or-later
"""An undamaged link gives back what went in, even what looks like damage or another link."""

import json
import random
import struct

from gnuradio import gr_unittest

from qa_support import LinkCase, checksum, udp

FILLS = 0x00, 0x47, 0x61, 0x7F, 0xFF
FRAME_CONTAINERS = "padded", "unpadded", "bits", "b8", "l2", "l3", "l4", "ts", "t2mi"
V4 = bytes([192, 0, 2, 1]), bytes([192, 0, 2, 2]), bytes([198, 51, 100, 7])
V6 = tuple(bytes.fromhex("20010db8") + bytes(11) + bytes([host]) for host in (1, 2, 7))
UDP, TCP = 17, 6
IPV6_IN_ALP = "--extended-types 0x86DD"
INNER_LINKS = ("gse", "gse --container bare", "gse --container ts", "tlv", "alp",
               "alp --code-rate 9/15", "mpe", "ule")


def spoil(data, at):
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1:]


def segment(protocol, addresses, port, number, payload, wrong):
    if protocol == UDP:
        head, at = struct.pack("!4H", 5000, port, 8 + len(payload), 0), 6
    else:
        head, at = struct.pack("!2H2I4H", 5000, port, 1400 * number, 1, 0x5010, 8192, 0, 0), 16
    body = head + payload
    pseudo_header = addresses + struct.pack("!2H", protocol, len(body))
    body = body[:at] + checksum(pseudo_header + body) + body[at + 2:]
    return spoil(body, at) if wrong else body


def ipv4(number, payload, protocol=UDP, port=9, extra=None, wrong=None):
    options = {None: b"", "options": b"\x94\x04\0\0", "route": b"\x01\x83\x07\x04" + V4[2]}[extra]
    # With a source route, the checksum covers the last address of the route (RFC 1122, 3.2.1.8).
    body = segment(protocol, V4[0] + V4[2 if extra == "route" else 1], port, number, payload,
                   wrong == "transport")
    size = 20 + len(options)
    head = struct.pack("!BBHHHBB", 0x40 + size // 4, 0, size + len(body), number, 0, 64, protocol)
    tail = V4[0] + V4[1] + options
    packet = head + checksum(head + tail) + tail + body
    return spoil(packet, 10) if wrong == "header" else packet


def ipv6(number, payload, protocol=UDP, port=9, extra=None, wrong=None):
    first, headers = {None: (protocol, b""), "options": (0, bytes([protocol, 0, 1, 4, 0, 0, 0, 0])),
                      "route": (43, bytes([protocol, 2, 2, 1, 0, 0, 0, 0]) + V6[2])}[extra]
    body = headers + segment(protocol, V6[0] + V6[2 if extra == "route" else 1], port, number,
                             payload, bool(wrong))
    return struct.pack("!IHBB", 6 << 28, len(body), first, 64) + V6[0] + V6[1] + body


def hostile(seed):
    """Flows that are mostly right, so that a receiver trusts them, with oddities now and then."""
    dice, packets = random.Random(seed), []
    for port in range(1, 13):
        make, protocol = (ipv4, ipv6)[port % 2], (UDP, TCP)[port // 2 % 2]
        extra, number = (None, "options", "route")[port % 3], dice.randrange(60000)
        for _ in range(25):
            number += dice.choice([1] * 7 + [3])
            size = dice.choice([0, 1, 18, 150, 188, 700, 1316, 1400] * 3 + [3900])
            payload = dice.choice([dice.randbytes(size), bytes([dice.choice(FILLS)]) * size])
            wrong = dice.choice([None] * 12 + ["transport", "transport", "header"])
            packet = make(number, payload, protocol, port, extra, wrong)
            packets += [packet] * dice.choice([1] * 15 + [2, 5])
    return packets


class Transparency(LinkCase):
    def tunnel(self, link):
        """Datagrams that hold a stream of ours."""
        inner = [udp(bytes([i]) * (20 + 3 * i)) for i in range(100)]
        self.datacast("encap", "--link", *link.split(), self.capture(inner), "inner")
        stream = (self.folder / "inner").read_bytes()
        return [ipv4(at // 1316, stream[at:at + 1316]) for at in range(0, len(stream), 1316)]

    def carry(self, link, *forms):
        traffic = {f"seed {seed}": hostile(seed) for seed in (1, 2)}
        traffic |= {f"fill {fill:#x}": [ipv4(i, bytes([fill]) * 1200) for i in range(40)]
                    for fill in FILLS}
        traffic |= {f"tunnel of {inner}": self.tunnel(inner) for inner in INNER_LINKS}
        traffic["identical"] = [ipv4(7, b"a" * 330)] * 200
        captures = {name: self.capture(traffic[name], f"{i}.pcap")
                    for i, name in enumerate(traffic)}
        for form in forms:
            undo = ["--decompress"] if "--compress" in form and link != "tlv" else []
            undo += IPV6_IN_ALP.split() if IPV6_IN_ALP in form else []
            for name, sent in traffic.items():
                # ALP has no type for IPv6, unless both ends agree on one.
                packets = [one for one in sent
                           if link != "alp" or IPV6_IN_ALP in form or one[0] >> 4 == 4]
                with self.subTest(form=form, traffic=name):
                    self.datacast("encap", "--link", link, *form.split(), captures[name], "stream")
                    self.datacast("decap", "--stats", "stats", *undo, "stream", "out.pcap")
                    stats = json.loads((self.folder / "stats").read_text())
                    got = [record[14:] for record in self.records_of("out.pcap")]
                    self.assertEqual((stats["link"], stats["drops"], len(got)),
                                     (link, {}, len(packets)))
                    self.assertTrue(got == packets, "packets were changed")

    def test_gse(self):
        self.carry("gse", *(f"--container {name}" for name in (*FRAME_CONTAINERS, "bare")),
                   "--hem", "--hem --container unpadded", "--field-crc")

    def test_gse_with_compression(self):
        self.carry("gse", "--compress", "--compress --hem")

    def test_tlv(self):
        self.carry("tlv", "", *(f"--container {name}" for name in FRAME_CONTAINERS))

    def test_tlv_with_compression(self):
        self.carry("tlv", "--compress", "--compress --container padded")

    def test_alp(self):
        self.carry("alp", "", "--code-rate 9/15", "--code-rate 9/15 --container bits",
                   "--concatenate", "--segment-bytes 500", IPV6_IN_ALP)

    def test_alp_with_compression(self):
        self.carry("alp", "--compress", "--compress --code-rate 9/15")

    def test_mpe(self):
        self.carry("mpe", "", "--no-psi", "--llc-snap", "--section-bytes 400")

    def test_ule(self):
        self.carry("ule", "", "--no-psi")


if __name__ == "__main__":
    gr_unittest.main()
