# SPDX-License-Identifier: GPL-3.0-or-later
"""`datacast` on files, pipes and loopback sockets."""

import json
import resource
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

from gnuradio import datacast, gr_unittest

from qa_support import LABEL, LinkCase, mixed, udp

PACKETS = mixed(40)
MAC = bytes.fromhex("020000000007" "020000000001")


def pcapng(records, order):
    def block(kind, body):
        size = struct.pack(order + "I", 12 + len(body))
        return struct.pack(order + "I", kind) + size + body + size

    def packet(index, data):
        """On a raw IP and a loopback interface in turn."""
        data = b"\2\0\0\0" * (index % 2) + data
        return block(6, struct.pack(order + "5I", index % 2, 0, 0, len(data), len(data)) + data +
                     bytes(-len(data) % 4))

    return b"".join([block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1)),
                     block(1, struct.pack(order + "HHI", 101, 0, 0)), block(5, bytes(12)),
                     block(1, struct.pack(order + "HHIHH4B", 0, 0, 9000, 9, 1, 9, 0, 0, 0)),
                     *map(packet, range(len(records)), records)])


class Files(LinkCase):
    def through(self, path):
        self.datacast("encap", "--stats", "stats.json", path, "stream")
        self.datacast("decap", "stream", "out.pcap")
        return self.packets_of("out.pcap"), json.loads((self.folder / "stats.json").read_text())

    def test_each_link_layer_header_is_taken_off(self):
        packet = udp(b"x", "192.0.2.2")
        for link_type, record in (
                (1, MAC + b"\x08\x00" + packet + bytes(17)),
                (1, MAC + bytes.fromhex("88a8 0001 8100 0002 0800") + packet),
                (0, b"\2\0\0\0" + packet), (0, b"\0\0\0\2" + packet), (108, b"\0\0\0\2" + packet),
                (113, bytes(14) + b"\x08\x00" + packet), (276, b"\x08\x00" + bytes(18) + packet),
                (228, packet)):
            self.assertEqual(self.through(self.capture([record], link_type=link_type))[0], [packet])

    def test_pcap_and_pcapng_in_either_byte_order(self):
        big_endian = struct.pack(">IHH4I", 0xA1B23C4D, 2, 4, 0, 0, 65535, 101) + b"".join(
            struct.pack(">4I", 0, 0, len(data), len(data)) + data for data in PACKETS)
        for content in big_endian, pcapng(PACKETS, "<"), pcapng(PACKETS, ">"):
            (self.folder / "in").write_bytes(content)
            self.assertEqual(self.through("in")[0], PACKETS)

    def test_a_packet_cut_by_the_snap_length_is_counted(self):
        path = Path(self.capture(PACKETS[:1]))
        path.write_bytes(path.read_bytes() + struct.pack("<4I", 0, 0, 30, 40) + udp(bytes(12))[:30])
        packets, stats = self.through(str(path))
        self.assertEqual((packets, stats["drops"]), (PACKETS[:1], {"snap_length": 1}))

    def test_records_are_ethernet_with_the_label_as_destination(self):
        self.round_trip(PACKETS[:1], "--label", LABEL)
        record, = self.records_of("out.pcap")
        self.assertEqual((record[:6], record[12:]), (MAC[:6], b"\x08\x00" + PACKETS[0]))

    def test_each_container_is_found_raw_and_in_a_capture_of_udp(self):
        for name in "padded", "unpadded", "bits", "b8", "l2", "l3", "l4", "ts", "t2mi":
            with self.subTest(name):
                packets, stats = self.round_trip(PACKETS, "--container", name)
                self.assertEqual((packets, stats["container"], stats["drops"]), (PACKETS, name, {}))
                stream = (self.folder / "stream").read_bytes()
                self.capture([udp(stream[i:i + 1316]) for i in range(0, len(stream), 1316)], "udp")
                self.datacast("decap", "udp", "out.pcap")
                self.assertEqual(self.packets_of("out.pcap"), PACKETS)

    def test_pcapng_times_follow_their_interfaces_resolution(self):
        self.datacast("encap", self.capture([udp(b"x")]), "stream")
        self.capture([udp((self.folder / "stream").read_bytes())], times_us=[1_234_567])
        self.command("editcap", "-F", "nsecpcap", "in.pcap", "nano")
        self.command("editcap", "-F", "pcapng", "nano", "in")
        self.datacast("decap", "in", "out.pcap")
        self.assertEqual(struct.unpack_from("=II", (self.folder / "out.pcap").read_bytes(), 24),
                         (1, 234_567))

    def test_a_stray_byte_does_not_hide_a_stream_of_bits(self):
        self.datacast("encap", "--container", "bits", self.capture(PACKETS), "stream")
        (self.folder / "stream").write_bytes(b"\2" + (self.folder / "stream").read_bytes())
        self.datacast("decap", "--modcod", "qpsk1/2", "--frame", "normal", "stream", "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), PACKETS)

    def test_stats_overwrite_neither_input_nor_output(self):
        self.datacast("encap", self.capture(PACKETS), "stream")
        for words in ("encap --stats ./in.pcap in.pcap x", "decap --stats stream stream x",
                      "decap --stats - stream -", "inspect --stats stream stream"):
            self.datacast(*words.split(), status=2)

    def test_pipes(self):
        self.command("bash", "-o", "pipefail", "-c",
                     f"cat {self.capture(PACKETS)} | datacast encap - - | datacast decap - - >out")
        self.assertEqual(self.packets_of("out"), PACKETS)

    def test_exit_status_tells_a_wrong_call_from_unreadable_input(self):
        (self.folder / "text").write_text("no stream\n" * 500)
        self.assertIn("absent", self.datacast("encap", "absent", "out", status=1).stderr)
        self.assertIn("no link stream", self.datacast("decap", "text", "out", status=1).stderr)
        self.assertIn("modcod", self.datacast("encap", "--modcod", "x", "a", "b", status=2).stderr)
        self.assertIn("overwritten", self.datacast("decap", "text", "text", status=2).stderr)

    def test_a_mistake_in_the_configuration_names_key_and_values(self):
        (self.folder / "c.json").write_text('{"version": 1, "frame": "long"}')
        self.assertRegex(self.datacast("encap", "--config", "c.json", "a", "b", status=2).stderr,
                         "frame.*long.*normal, short, medium")

    def test_inspect_accounts_for_bytes_and_explains_drops(self):
        frames = datacast.gse.encoder(timestamps=True, label=LABEL).encode(PACKETS)
        (self.folder / "stream").write_bytes(b"".join(frames[:3] + frames[4:]))
        report = self.inspect("stream")
        self.assertEqual(report["frame_bytes"], 4026 * (len(frames) - 1))
        self.assertEqual({row["name"]: row["count"] for row in report["drop_reasons"]},
                         report["drops"])
        self.assertTrue(report["drops"])
        self.assertIn(LABEL, self.datacast("inspect", "stream").stdout)

    def test_a_full_disk_leaves_whole_records(self):
        self.datacast("encap", self.capture(PACKETS), "stream")
        result = subprocess.run(
            ["datacast", "decap", "stream", "out.pcap"], cwd=self.folder, text=True,
            capture_output=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)))
        self.assertEqual(result.returncode, 1)
        self.assertIn("out.pcap", result.stderr)
        kept = [record[14:] for record in self.records_of("out.pcap")]
        self.assertEqual(kept, PACKETS[:max(len(kept), 1)])

    def test_a_closed_pipe_is_reported(self):
        result = self.command("bash", "-o", "pipefail", "-c",
                              f"datacast encap {self.capture(mixed(900))} - | true", status=1)
        self.assertIn("Broken pipe", result.stderr)


class Sockets(LinkCase):
    def setUp(self):
        super().setUp()
        self.frames = datacast.gse.encoder(container="unpadded", frame="short").encode(PACKETS)
        self.stream = b"".join(self.frames)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = "127.0.0.1", self.port

    def decap(self, scheme):
        program = self.spawn("datacast", "decap", f"{scheme}://127.0.0.1:{self.port}", "out.pcap")
        if scheme != "tcp-connect":
            # The address in this table also shows that the listener took no other.
            table = Path("/proc/net", scheme[:3])
            self.wait_until(lambda: f"0100007F:{self.port:04X} 00000000" in table.read_text())
        return program

    def expect(self, program, packets):
        size, path = 24 + sum(30 + len(packet) for packet in packets), self.folder / "out.pcap"
        self.wait_until(lambda: path.exists() and path.stat().st_size >= size)
        program.send_signal(signal.SIGINT)
        self.assertEqual(program.wait(30), 0)
        self.assertEqual(self.packets_of("out.pcap"), packets)

    def test_udp_may_split_a_frame_inside_its_header(self):
        program = self.decap("udp")
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for index, frame in enumerate(self.frames):
                for part in frame[:1 + index % 12], frame[1 + index % 12:]:
                    sender.sendto(part, self.address)
                time.sleep(0.001)
        self.expect(program, PACKETS)

    def test_a_tcp_server_takes_one_client_after_another(self):
        program = self.decap("tcp-listen")
        for _ in range(2):
            with socket.create_connection(self.address) as client:
                for start in range(0, len(self.stream), 777):
                    client.sendall(self.stream[start:start + 777])
        self.expect(program, PACKETS * 2)

    def test_a_silent_tcp_client_gives_way_to_the_next(self):
        program = self.decap("tcp-listen")
        with socket.create_connection(self.address), socket.create_connection(self.address) as new:
            new.sendall(self.stream)
            self.expect(program, PACKETS)

    def test_a_file_that_finds_no_tcp_server_is_an_error(self):
        self.datacast("encap", "--duration-ms", "200", self.capture(PACKETS),
                      f"tcp://127.0.0.1:{self.port}", status=1)

    def test_a_tcp_client_connects_again(self):
        program = self.decap("tcp-connect")
        with socket.create_server(self.address) as server:
            server.settimeout(30)
            for _ in range(2):
                with server.accept()[0] as connection:
                    connection.sendall(self.stream)
        self.expect(program, PACKETS * 2)

    def test_encap_sends_a_frame_in_each_datagram(self):
        with socket.socket(type=socket.SOCK_DGRAM) as receiver:
            receiver.bind(self.address)
            receiver.settimeout(30)
            self.datacast("encap", "--container", "unpadded", "--frame", "short",
                          self.capture(PACKETS[:10]), f"udp://127.0.0.1:{self.port}")
            self.assertEqual([receiver.recv(9999) for _ in range(3)], self.frames[:3])


if __name__ == "__main__":
    gr_unittest.main()
