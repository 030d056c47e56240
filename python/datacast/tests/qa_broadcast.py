# SPDX-License-Identifier: GPL-3.0-or-later
"""A broadcast to an interface's subnet reaches every terminal (TS 102 606-1, clause 5)."""

import ipaddress
import sys

from gnuradio import blocks, datacast, gr

from qa_support import messages
from qa_support_network import NamespaceCase, main

OURS, ALL = "020000000007", "ffffffffffff"
SEND = """import socket, sys
out = socket.socket(type=socket.SOCK_DGRAM)
out.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
for address in sys.argv[1:]:
    out.sendto(b"marked", (address, 9))"""


class Broadcast(NamespaceCase):
    def send(self, *addresses, there=()):
        self.command(*there, sys.executable, "-c", SEND, *addresses)

    def test_every_link_with_labels_follows_the_addresses(self):
        for link in "gse", "mpe", "ule":
            with self.subTest(link):
                self.follow(link)

    def follow(self, link):
        sender = self.spawn("datacast", "encap", "--quiet", "--link", link, "--label",
                            "02:00:00:00:00:07", "--address", "10.7.0.1/24", "tun:dc0", link)
        self.wait_until((self.folder / link).exists)
        expected = []

        def send(labels, there=()):
            self.send(*labels, there=there)
            expected.extend(labels.items())
            self.wait_until(lambda: (self.folder / link).read_bytes().count(b"marked")
                            == len(expected))

        send({"10.7.0.255": ALL, "10.7.0.127": OURS, "10.7.0.2": OURS})
        for address in "10.8.0.1/30", "10.9.0.254/31", "10.10.0.1/24 brd 10.10.0.0":
            self.ip(f"address add {address} dev dc0")
        send({"10.8.0.3": ALL, "10.9.0.255": OURS, "10.10.0.0": ALL})
        self.ip("address del 10.7.0.1/24 dev dc0")
        self.ip("address add 10.7.0.1/16 dev dc0")
        send({"10.7.0.255": OURS, "10.7.255.255": ALL})
        pid, there = self.namespace()
        self.ip(f"link set dc0 netns {pid}")
        self.ip("link set dc0 up", there)
        self.ip("address add 10.7.0.1/25 dev dc0", there)
        send({"10.7.0.127": ALL, "10.7.0.3": OURS}, there)
        sender.terminate()
        sender.wait()
        self.datacast("decap", "--link", link, link, "out.pcap")
        self.assertEqual([(str(ipaddress.ip_address(record[30:34])), record[:6].hex())
                          for record in self.records_of("out.pcap") if b"marked" in record],
                         expected)

    def test_the_block_labels_it(self):
        top, debug = gr.top_block(), blocks.message_debug()
        top.msg_connect(datacast.net_interface("tun:dc1", address="10.6.0.1/24"), "pdus",
                        debug, "store")
        self.start(top)

        def labels():
            return {data[19]: bytes(keys.get("label", b"")).hex()
                    for keys, data in messages(debug) if b"marked" in bytes(data)}
        self.wait_until(lambda: self.send("10.6.0.255", "10.6.0.3") or len(labels()) == 2)
        self.assertEqual(labels(), {255: ALL, 3: ""})


if __name__ == "__main__":
    main()
