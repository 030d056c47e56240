# SPDX-License-Identifier: GPL-3.0-or-later
"""What is lost between the wire and us is counted, and a run that could not deliver says so."""

import json
import os
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

from gnuradio import blocks, datacast, gr

from qa_support import udp
from qa_support_network import NamespaceCase, main

PACKETS = [udp(struct.pack("!I", index) * 300) for index in range(1500)]
PACKET_IN, STREAM = ("127.0.0.1", 6000), ("127.0.0.1", 7000)
SEND = """import socket, sys
source, group, device, payload = sys.argv[1:]
out = socket.socket(socket.AF_INET6 if ":" in group else socket.AF_INET, socket.SOCK_DGRAM)
out.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
out.bind((source, 0))
out.sendto(bytes.fromhex(payload), (group, 5000))"""


class Case(NamespaceCase):
    def launch(self, *words, name="run", before=(), **more):
        stats = self.folder / f"{name}.json"
        with (self.folder / f"{name}.log").open("w") as log:
            program = subprocess.Popen(
                [*before, "datacast", *words, "--stats", stats, "--stats-interval-ms", "50"],
                cwd=self.folder, stderr=log, **more)
        self.addCleanup(lambda: (program.kill(), program.wait()))
        program.name = name
        return program

    def stats(self, program):
        for _ in range(3000):
            try:
                return json.loads((self.folder / f"{program.name}.json").read_text())
            except (OSError, ValueError):
                time.sleep(0.01)
        self.fail(self.log(program))

    def log(self, program):
        return (self.folder / f"{program.name}.log").read_text()

    def started(self, *words, **more):
        program = self.launch(*words, **more)
        self.stats(program)
        return program

    def ended(self, program, status, interrupt=False):
        if interrupt:
            program.send_signal(signal.SIGINT)
        self.assertEqual(program.wait(40), status, self.log(program))
        return self.stats(program)

    def kept(self, thing):
        self.addCleanup(thing.close)
        thing.settimeout(40)
        return thing

    def server(self):
        server = self.kept(socket.create_server(STREAM))
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)
        return server

    def client(self, address=STREAM):
        client = self.kept(socket.socket())
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)
        self.wait_until(lambda: client.connect_ex(address) == 0)
        return client

    def exactly(self, connection, size):
        data = b""
        while len(data) < size:
            part = connection.recv(size - len(data))
            self.assertTrue(part, "the connection ended")
            data += part
        return data

    def flood(self):
        """Sends packets to PACKET_IN until the test ends."""
        over, sender = threading.Event(), self.kept(socket.socket(type=socket.SOCK_DGRAM))

        def send():
            while not over.wait(0.001):
                sender.sendto(PACKETS[0], PACKET_IN)

        thread = threading.Thread(target=send)
        thread.start()
        self.addCleanup(lambda: (over.set(), thread.join()))

    def encoded(self, packets=PACKETS):
        self.datacast("encap", self.capture(packets), "stream")
        return (self.folder / "stream").read_bytes()

    def wire(self, name, number):
        """A veth pair to a new namespace: we are .1 and it is .2."""
        pid, there = self.namespace()
        self.ip(f"link add {name} type veth peer name far netns {pid}")
        self.addCleanup(subprocess.run, ["ip", "link", "delete", name], capture_output=True)
        for device, host, where in (name, 1, ()), ("far", 2, there):
            self.ip(f"address add 10.{number}.0.{host}/24 dev {device}", where)
            self.ip(f"address add fd0{number}::{host}/64 dev {device} nodad", where)
            self.ip(f"link set {device} up", where)
        for device, where in (name, ()), ("far", there):
            self.wait_until(lambda: "state UP" in self.ip(f"link show dev {device}", where))
            routes = f"-6 route show table local dev {device}"
            self.wait_until(lambda: "ff00::/8" in self.ip(routes, where))
        return there


class Tcp(Case):
    def test_a_slow_server_that_first_says_ok_gets_the_whole_file(self):
        stream, server, received = self.encoded(), self.server(), b""
        program = self.launch("encap", "in.pcap", "tcp://127.0.0.1:7000")
        with server.accept()[0] as connection:
            connection.sendall(b"OK\n")
            time.sleep(0.5)
            while part := connection.recv(65536):
                received += part
        self.assertEqual(self.ended(program, 0)["drops"], {})
        self.assertTrue(received == stream, len(received))

    def test_what_a_lost_server_never_took_is_counted(self):
        stream, server = self.encoded(), self.server()
        program = self.launch("encap", "--pace", "10e6", "in.pcap", "tcp://127.0.0.1:7000")
        with server.accept()[0]:
            time.sleep(0.5)
        with server.accept()[0] as connection:
            received = connection.makefile("rb").read()
        stats = self.ended(program, 1)
        self.assertIn("Connection reset by peer", self.log(program))
        self.assertEqual(stats["drops"]["connection_reset"], 1)
        self.assertTrue(received and stream.endswith(received))
        # The rest is what the first server had acknowledged, in a buffer of 16 kB.
        frame = len(stream) // stats["frames"]
        missing = len(stream) - len(received) - stats["drops"]["connection_lost"] * frame
        self.assertIn(missing, range(16384 + 1))

    def test_a_server_that_is_not_there_is_named(self):
        result = self.datacast("encap", "--duration-ms", "300", self.capture(PACKETS),
                               "tcp://127.0.0.1:7000", status=1)
        self.assertRegex(result.stderr, "(?s)waiting for .*not all could be .*Connection refused")

    def test_a_client_that_does_not_read_holds_up_neither_encap_nor_the_next(self):
        program = self.started("encap", "udp://127.0.0.1:6000", "tcp-listen://127.0.0.1:7000",
                               "--max-delay-ms", "200", "--queue-bytes", "1e5")
        self.client()
        self.flood()
        self.wait_until(lambda: "queue_full" in self.stats(program)["drops"])
        (self.folder / "taken").write_bytes(self.exactly(self.client(), 40260))
        drops = self.ended(program, 1, interrupt=True)["drops"]
        self.assertGreater(drops["connection_lost"], 0)
        self.assertNotIn("receive_overflow", drops)
        self.assertEqual(self.inspect("taken")["frames"], 10)

    def test_nor_does_a_client_that_vanishes(self):
        there = self.wire("v", 1)
        program = self.started("encap", "udp://127.0.0.1:6000", "tcp-listen://0.0.0.0:7000")
        self.flood()
        reader = self.spawn(*there, sys.executable, "-uc", "import socket\n"
                            "link = socket.create_connection(('10.1.0.1', 7000))\n"
                            "while link.recv(9999): print()")
        reader.stdout.readline()
        self.ip("address flush dev far", there)
        self.exactly(self.client(), 40260)
        self.assertGreater(self.ended(program, 1, interrupt=True)["drops"]["connection_lost"], 0)

    def test_each_client_of_decap_gets_a_whole_capture(self):
        program = self.launch("decap", "--link", "gse", "udp://127.0.0.1:6000",
                              "tcp-listen://127.0.0.1:7000")
        for packets in PACKETS[:3], PACKETS[3:6], PACKETS[6:9]:
            with self.client() as client:
                self.datacast("encap", self.capture(packets), "udp://127.0.0.1:6000")
                size = 24 + sum(30 + len(packet) for packet in packets)
                (self.folder / "taken").write_bytes(self.exactly(client, size))
            self.assertEqual(self.packets_of("taken"), packets)
        self.assertEqual(self.ended(program, 0, interrupt=True)["drops"], {})

    def test_encap_takes_one_capture_after_another_and_outlives_rubbish(self):
        program = self.started("encap", "tcp-listen://127.0.0.1:7000", "out")
        for data in (Path(self.capture(PACKETS[:5])).read_bytes(), b"", b"GET / HTTP/1.0\r\n" * 9,
                     Path(self.capture(PACKETS[5:9])).read_bytes()):
            with self.client() as client:
                client.sendall(data)
        self.wait_until(lambda: self.stats(program)["packets"] == 9)
        self.assertEqual(self.ended(program, 0, interrupt=True)["drops"], {"bad_capture": 1})
        self.datacast("decap", "out", "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), PACKETS[:9])

    def test_every_address_of_a_name_is_tried(self):
        stream = self.encoded(PACKETS[:9])
        (self.folder / "hosts").write_text("127.0.0.1 both\n::1 both\n"
                                           "10.9.9.9 routed\n::1 routed\n")
        named = "unshare", "-m", "sh", "-c", 'mount --bind hosts /etc/hosts && exec "$@"', "sh"
        server = self.kept(socket.create_server(("::1", 7000), family=socket.AF_INET6))
        program = self.launch("encap", "in.pcap", "tcp://both:7000", before=named)
        with server.accept()[0] as connection:
            self.assertEqual(connection.makefile("rb").read(), stream)
        self.ended(program, 0)

        receiver = self.started("decap", "udp://routed:6000", "out.pcap", name="rx", before=named)
        self.command(*named, "datacast", "encap", "in.pcap", "udp://routed:6000")
        self.wait_until(lambda: self.stats(receiver)["packets"] == 9)


class Pipes(Case):
    def test_a_blocked_pipe_does_not_outlast_the_duration(self):
        self.encoded()
        for words in ("encap", "in.pcap"), ("decap", "stream"):
            program = self.launch(*words, "-", "--duration-ms", "200", stdout=subprocess.PIPE)
            self.assertGreater(self.ended(program, 1)["drops"]["output_blocked"], 0)
            program.stdout.close()

    def test_nor_does_a_named_pipe_with_nobody_at_its_other_end(self):
        os.mkfifo(self.folder / "pipe")
        result = self.datacast("encap", "--duration-ms", "100", self.capture(PACKETS), "pipe",
                               status=1)
        self.assertIn("nothing reads that pipe", result.stderr)
        self.datacast("decap", "--duration-ms", "100", "pipe", "out.pcap")

    def test_a_blocked_pipe_does_not_hold_up_a_flowgraphs_stop(self):
        os.mkfifo(self.folder / "pipe")
        self.addCleanup(os.close, os.open(self.folder / "pipe", os.O_RDONLY | os.O_NONBLOCK))
        top, sink = gr.top_block(), datacast.pcap_sink(str(self.folder / "pipe"))
        source = datacast.pcap_source(self.capture(PACKETS))
        top.msg_connect(source, "pdus", sink, "pdus")
        top.start()
        time.sleep(0.5)
        top.stop()
        top.wait()
        self.assertGreater(sink.stats()["drops"]["output_blocked"], 0)


class Udp(Case):
    def test_what_a_full_receive_buffer_drops_is_counted(self):
        program = self.started("encap", "udp://127.0.0.1:6000", "/dev/null")
        program.send_signal(signal.SIGSTOP)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for _ in range(60000):
                sender.sendto(PACKETS[0], PACKET_IN)
        program.send_signal(signal.SIGCONT)
        stats = self.ended(program, 0, interrupt=True)
        self.assertGreater(stats["drops"]["receive_overflow"], 30000)
        self.assertEqual(stats["packets"] + sum(stats["drops"].values()), 60000)

    def test_failed_sends_give_status_1_and_the_systems_reason(self):
        self.encoded(PACKETS[:9])
        (self.folder / "site").mkdir()
        (self.folder / "site/file").write_text("text")
        for words in (("encap", "in.pcap"), ("decap", "stream"),
                      ("carousel", "pack", "--cycles", "1", "site")):
            result = self.datacast(*words, "udp://10.9.9.9:5000", status=1)
            self.assertRegex(result.stderr, "(?s)send_failed .*Network is unreachable")

    def test_datagrams_for_a_neighbour_that_never_answers_are_counted(self):
        self.wire("wn", 2)
        self.ip("ntable change name arp_cache dev wn retrans 50")
        result = self.datacast("encap", self.capture(PACKETS[:9]), "udp://10.2.0.9:5000", status=1)
        self.assertRegex(result.stderr, "(?s)send_failed 3:.*No route to host")

    def test_decap_sets_the_hop_limit(self):
        self.encoded(PACKETS[:1])
        receiver = self.kept(socket.socket(type=socket.SOCK_DGRAM))
        receiver.bind(("233.252.0.1", 5000))
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                            socket.inet_aton("233.252.0.1") + socket.inet_aton("127.0.0.1"))
        receiver.setsockopt(socket.IPPROTO_IP, 12, 1)  # IP_RECVTTL
        self.datacast("decap", "--ttl", "9", "stream", "udp://233.252.0.1%lo:5000")
        data, control = receiver.recvmsg(9999, 64)[:2]
        self.assertEqual((data, struct.unpack("i", control[0][2])), (PACKETS[0], (9,)))

    def hear(self, calls, senders):
        """Runs decap with each call. Returns the indices of the senders that each heard."""
        programs = [self.started("decap", "--link", "gse", *call, f"{index}.pcap", name=f"{index}")
                    for index, call in enumerate(calls)]
        for index, (there, source, group) in enumerate(senders):
            frame, = datacast.gse.encoder(container="unpadded").encode([PACKETS[index]])
            self.command(*there, sys.executable, "-c", SEND, source, group, "far", frame.hex())
        heard = []
        for program in programs:
            self.wait_until(lambda: self.stats(program)["packets"] > 0)
            time.sleep(0.2)
            self.ended(program, 0, interrupt=True)
            (self.folder / f"{program.name}.json").unlink()
            heard.append([PACKETS.index(data) for data in self.packets_of(f"{program.name}.pcap")])
        return heard

    def test_main_and_backup_feeds_of_one_group_do_not_mix(self):
        one, two = self.wire("main", 3), self.wire("backup", 4)
        group = "233.252.0.1"
        self.assertEqual(
            self.hear([("--multicast-interface", name, f"udp://{group}:5000")
                       for name in ("main", "backup")],
                      [(one, "10.3.0.2", group), (two, "10.4.0.2", group)]), [[0], [1]])
        for group in "ff0e::db8:0:1", "ff02::db8:0:1":
            self.assertEqual(
                self.hear([(f"udp://[{group}%{name}]:5000",) for name in ("main", "backup")],
                          [(one, "fd03::2", group), (two, "fd04::2", group)]), [[0], [1]])

        group = "ff0e::db8:0:2"
        self.ip(f"-6 route add {group} dev backup table local")
        self.assertEqual(
            self.hear([(f"udp://[{group}%main]:5000",), (f"udp://[{group}]:5000",)],
                      [(one, "fd03::2", group), (two, "fd04::2", group)]), [[0], [1]])

    def test_a_source_specific_join_hears_one_sender(self):
        there = self.wire("s", 5)
        self.ip("address add 10.5.0.3/24 dev far", there)
        self.ip("address add fd05::3/64 dev far nodad", there)
        for form, net, group in (("udp://{}@{}%s:5000", "10.5.0.", "232.1.1.1"),
                                 ("udp://[{}]@[{}%s]:5000", "fd05::", "ff3e::8000:1")):
            sources = net + "2", net + "3"
            self.assertEqual(self.hear([(form.format(source, group),) for source in sources],
                                       [(there, source, group) for source in sources]), [[0], [1]])

    def test_a_wrong_zone_or_source_is_refused(self):
        for address in "[ff0e::1%nowhere]", "10.0.0.1@127.0.0.1", "[fd05::2]@232.1.1.1":
            self.datacast("decap", f"udp://{address}:5000", "out.pcap", status=2)


class Interfaces(Case):
    def quiet_device(self, name, number):
        """One that sends nothing of its own."""
        self.ip(f"tuntap add dev {name} mode tun multi_queue")
        self.addCleanup(self.ip, f"link delete {name}")
        self.ip(f"link set {name} addrgenmode none")
        Path(f"/proc/sys/net/ipv6/conf/{name}/disable_ipv6").write_text("1")
        self.ip(f"address add 10.{number}.0.1/24 dev {name}")

    def send(self, number, count):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for _ in range(count):
                sender.sendto(bytes(1000), (f"10.{number}.0.2", 9))

    def test_the_devices_own_drops_are_counted(self):
        self.quiet_device("t1", 6)
        program = self.started("encap", "tun:t1", "/dev/null")
        program.send_signal(signal.SIGSTOP)
        self.send(6, 5000)
        program.send_signal(signal.SIGCONT)
        stats = self.ended(program, 0, interrupt=True)
        self.assertGreater(stats["drops"]["interface_overflow"], 4000)
        self.assertEqual(stats["packets"] + sum(stats["drops"].values()), 5000)

    def test_a_slow_reader_backs_packets_up_in_our_queue_and_not_the_devices(self):
        self.quiet_device("t2", 7)
        program = self.started("encap", "tun:t2", "-", "--max-delay-ms", "100",
                               stdout=subprocess.PIPE)
        for _ in range(20):
            self.send(7, 50)
            time.sleep(0.02)
        time.sleep(0.3)
        reader = threading.Thread(target=program.stdout.read)
        reader.start()
        stats = self.ended(program, 0, interrupt=True)
        reader.join()
        program.stdout.close()
        # The pipe holds 64 kB. All else had waited too long by the time it was read.
        self.assertLess(stats["packets"], 80)
        self.assertEqual(stats["drops"], {"queue_timeout": 1000 - stats["packets"]})

    def test_a_second_reader_of_a_device_is_refused(self):
        self.quiet_device("t3", 8)
        first = self.started("encap", "tun:t3", "/dev/null")
        self.assertIn("another program reads t3",
                      self.datacast("encap", "tun:t3", "out", status=1).stderr)
        top, block, debug = gr.top_block(), datacast.net_interface("tun:t3"), blocks.message_debug()
        top.msg_connect(block, "pdus", debug, "store")
        self.start(top)
        self.wait_until(lambda: block.stats()["drops"] == {"read_failed": 1})
        self.send(8, 100)
        self.wait_until(lambda: self.stats(first)["packets"] == 100)


if __name__ == "__main__":
    main()
