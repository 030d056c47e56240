# SPDX-License-Identifier: GPL-3.0-or-later
"""Two network namespaces that only the product joins.

The tests run in a third, empty one, and move each interface out to its host once it is open.
"""

import hashlib
import random
import select
import socket
import sys
import threading
from pathlib import Path

import pmt
from gnuradio import blocks, datacast, dtv, gr, network

from qa_support import messages, mixed, pdu, post
from qa_support_network import NamespaceCase, main

RECEIVE = """import hashlib, socket
server = socket.create_server(("10.7.0.2", 5001))
print(flush=True)
print(hashlib.sha256(server.accept()[0].makefile("rb").read()).hexdigest())"""
SEND = """import random, socket
socket.create_connection(("10.7.0.2", 5001)).sendall(random.Random(1).randbytes(2_000_000))"""


class Channel:
    """Loses one frame in a hundred, once it is told to."""

    def __init__(self):
        self.lossy, self.frames, self.lost = False, 0, 0

    def passes(self):
        self.frames += 1
        lose = self.lossy and self.frames % 100 == 0
        self.lost += lose
        return not lose


class ChannelBlock(gr.basic_block):
    def __init__(self, channel):
        gr.basic_block.__init__(self, "channel", None, None)
        self.channel, self.port = channel, pmt.intern("frames")
        self.message_port_register_in(self.port)
        self.message_port_register_out(self.port)
        self.set_msg_handler(self.port, self.on_frame)

    def on_frame(self, frame):
        if self.channel.passes():
            self.message_port_pub(self.port, frame)


class Network(NamespaceCase):
    def setUp(self):
        super().setUp()
        self.channels = Channel(), Channel()
        # Made first, so that they outlive the flowgraphs.
        self.hosts = self.namespace(), self.namespace()

    def host(self, device, number):
        """Moves the device to a new namespace, and returns the words that run a command there."""
        pid, there = self.hosts[number - 1]
        self.ip(f"link set {device} netns {pid}")
        self.command(*there, "ip", "link", "set", device, "up")
        self.command(*there, "ip", "address", "add", f"10.7.0.{number}/24", "dev", device)
        self.command(*there, "ip", "address", "add", f"fd07::{number}/64", "dev", device, "nodad")
        return there

    def carries_ping_and_tcp(self, name):
        near, far = self.host(name + "1", 1), self.host(name + "2", 2)
        expected = hashlib.sha256(random.Random(1).randbytes(2_000_000)).hexdigest()
        for lossy in False, True:
            for channel in self.channels:
                channel.lossy = lossy
            for address, size in ("10.7.0.2", "1472"), ("fd07::2", "1452"):
                self.command(*near, "ping", "-c", "5", "-i", "0.02", "-w", "20", "-M", "do",
                             "-s", size, address)
            server = self.spawn(*far, sys.executable, "-c", RECEIVE)
            server.stdout.readline()
            self.command(*near, sys.executable, "-c", SEND)
            self.assertEqual(server.communicate(timeout=100)[0].strip(), expected)
        self.assertGreater(self.channels[0].lost, 3)

    def join(self, ends, **options):
        top = gr.top_block()
        self.channel_blocks = [ChannelBlock(channel) for channel in self.channels]
        for source, sink, channel in zip(ends, ends[::-1], self.channel_blocks):
            sender = datacast.gse_encapsulator(dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, dtv.C3_4,
                                               **options)
            unpacker, receiver = datacast.bbframe_unpacker(), datacast.gse_decapsulator()
            credit = datacast.frame_credit(1, 11712)
            top.connect(sender, blocks.throttle(1, 20e6), credit, unpacker)
            top.msg_connect(source, "pdus", sender, "pdus")
            top.msg_connect(credit, "credit", sender, "credit")
            top.msg_connect(unpacker, "frames", channel, "frames")
            top.msg_connect(channel, "frames", receiver, "frames")
            top.msg_connect(receiver, "pdus", sink, "pdus")
        self.start(top)

    def test_flowgraphs_join_tun_interfaces(self):
        self.join([datacast.net_interface(f"tun:a{number}") for number in (1, 2)])
        self.carries_ping_and_tcp("a")

    def test_flowgraphs_join_tap_interfaces(self):
        self.join([datacast.net_interface(f"tap:b{number}") for number in (1, 2)])
        self.carries_ping_and_tcp("b")

    def test_the_stock_tuntap_block_needs_no_glue(self):
        self.join([network.tuntap_pdu(f"c{number}", 1500, True) for number in (1, 2)])
        self.carries_ping_and_tcp("c")

    def relay(self):
        """Forwards the datagrams of ports 6001 and 6002 to 7002 and 7001."""
        ports, over = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(2)], threading.Event()
        for index, port in enumerate(ports):
            port.bind(("127.0.0.1", 6001 + index))
            self.addCleanup(port.close)

        def forward():
            while not over.is_set():
                for port in select.select(ports, [], [], 0.1)[0]:
                    frame, index = port.recv(9999), ports.index(port)
                    if self.channels[index].passes():
                        port.sendto(frame, ("127.0.0.1", 7002 - index))

        thread = threading.Thread(target=forward)
        thread.start()
        self.addCleanup(lambda: (over.set(), thread.join()))

    def test_the_command_line_joins_interfaces_over_udp(self):
        self.relay()
        for number in 1, 2:
            for words in (("encap", f"tun:d{number}", f"udp://127.0.0.1:600{number}"),
                          ("decap", f"udp://127.0.0.1:700{number}", f"tun:d{number}")):
                self.wait_for_interface(self.spawn("datacast", *words, "--mtu", "1500"))
        self.carries_ping_and_tcp("d")

    def test_address_and_mtu_are_set_and_a_refused_packet_is_counted(self):
        top, debug = gr.top_block(), blocks.message_debug()
        device = datacast.net_interface("tun:e1", address=["10.8.0.1/24", "fd08::1/64"], mtu=9000)
        top.msg_connect(device, "pdus", debug, "store")
        self.start(top)
        self.assertRegex(self.command("ip", "address", "show", "e1").stdout,
                         "(?s)mtu 9000.*10.8.0.1/24.*fd08::1/64")
        post(device, "pdus", pdu(b"no IP", protocol_type=0x0800))
        self.wait_until(lambda: device.stats()["drops"])
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(bytes(8972), ("10.8.0.2", 9))
        self.wait_until(lambda: 9000 in [len(data) for _, data in messages(debug)])

    def test_the_command_that_a_missing_permission_gives_does_fix_it(self):
        unprivileged = "setpriv", "--bounding-set", "-net_admin", "--inh-caps", "-net_admin"
        words = "datacast encap --duration-ms 50 --address 10.9.0.1/24 tun:f1 out".split()
        advice = self.command(*unprivileged, *words, status=1).stderr
        self.command("sh", "-ec", advice[advice.index("sudo "):].replace("sudo ", ""))
        self.command(*unprivileged, *words)

    def test_two_receivers_share_a_multicast_port(self):
        group, packets = "udp://233.252.0.1:5000", mixed(10)
        self.command("ip", "route", "replace", "224.0.0.0/4", "dev", "lo")
        for name in "one", "two":
            self.spawn("datacast", "decap", group, name)
        self.wait_until(lambda: "0100FCE9     2" in Path("/proc/net/igmp").read_text())
        self.datacast("encap", self.capture(packets), group)
        size = 24 + sum(30 + len(packet) for packet in packets)
        for name in "one", "two":
            self.wait_until(lambda: (self.folder / name).stat().st_size == size)
            self.assertEqual(self.packets_of(name), packets)

    def test_a_deleted_interface_ends_the_program(self):
        programs = [self.spawn("datacast-tx", "tun:h1", "air.sigmf-data"),
                    self.spawn("datacast", "decap", "udp://127.0.0.1:7100", "tun:h1")]
        for program in programs:
            self.wait_for_interface(program)
        self.wait_until((self.folder / "air.sigmf-data").exists)
        self.command("ip", "link", "delete", "h1")
        self.datacast("encap", self.capture(mixed(5)), "udp://127.0.0.1:7100")
        self.assertEqual([program.wait(30) for program in programs], [1, 1])

    def test_an_absent_radio_is_reported(self):
        for radio in "usrp", "hackrf":
            result = self.command("datacast-tx", "--frequency", "1.3e9", self.capture(mixed(1)),
                                  radio, status=1)
            self.assertIn(f"cannot open {radio}", result.stderr)

    def test_samples_leave_through_zeromq(self):
        import zmq
        with zmq.Context() as context, context.socket(zmq.PULL) as modem:
            modem.connect("tcp://127.0.0.1:5600")
            self.spawn("datacast-tx", "tun:g1", "zmq:tcp://127.0.0.1:5600")
            self.assertTrue(modem.poll(60000))
            self.assertEqual(len(modem.recv()) % gr.sizeof_gr_complex, 0)


if __name__ == "__main__":
    main()
