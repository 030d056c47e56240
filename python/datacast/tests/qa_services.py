# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a service in a link, and getting it out."""

import socket
import struct

from gnuradio import gr_unittest

from qa_support import LinkCase, udp

VIDEO = [b"".join(b"\x47\x01\x00" + bytes([0x10 | i % 16]) + bytes([n]) * 184 for i in range(7))
         for n in range(20)]
NULL = b"\x47\x1f\xff\x10" + b"\xff" * 184


def rtp(number, payload):
    """With one CSRC, an extension of one word, and three bytes of padding."""
    header = struct.pack("!BBHII", 0xB1, 33, number, 0, 77) + bytes(7) + b"\1word"
    return header + payload + b"\0\0\3"


PACKETS = [packet for number, part in enumerate(VIDEO) for packet in (
    udp(rtp(number, part), "239.1.1.1", 5004), udp(part, "ff0e::2", 1234),
    udp(b"x", "192.0.2.2", 9))]


class Services(LinkCase):
    def stream(self, *flags, packets=PACKETS):
        self.datacast("encap", *flags, self.capture(packets), "stream")
        return (self.folder / "stream").read_bytes()

    def test_inspect_lists_the_flows(self):
        self.stream()
        flows = self.inspect("stream")["flows"]
        self.assertEqual([(one["destination"], one["destination_port"], one["packets"],
                           one.get("content")) for one in flows],
                         [("239.1.1.1", 5004, 20, "ts in rtp"), ("ff0e::2", 1234, 20, "ts"),
                          ("192.0.2.2", 9, 20, None)])
        self.assertEqual(flows[2]["payload_bytes"], 20 * 29)

    def test_a_filter_keeps_flows_and_their_payloads_play(self):
        for link in "gse", "mpe":
            self.stream("--link", link)
            self.datacast("decap", "--filter", "ip6 or port 9", "stream", "out")
            self.assertEqual(self.packets_of("out"),
                             [one for i, one in enumerate(PACKETS) if i % 3])
            for wanted, payload in ("port 5004", "rtp"), ("port 1234", "rtp"), ("ip6", "udp"):
                self.datacast("decap", "--filter", wanted, "--payload", payload, "stream", "out")
                self.assertEqual((self.folder / "out").read_bytes(), b"".join(VIDEO))
        self.assertIn("filter", self.datacast("decap", "--filter", "port", "stream", "out",
                                              status=2).stderr)

    def test_plain_datagrams_go_in_as_a_flow_and_come_out_again(self):
        with socket.socket(type=socket.SOCK_DGRAM) as ours:
            ours.bind(("127.0.0.1", 0))
            ours.settimeout(30)
            with socket.socket(type=socket.SOCK_DGRAM) as free:
                free.bind(("127.0.0.1", 0))
                port = free.getsockname()[1]
            program = self.spawn("datacast", "encap", "--udp-source", "192.0.2.1:5000",
                                 "--udp-destination", "239.1.1.1:5004", f"udp://127.0.0.1:{port}",
                                 "stream")
            self.wait_until((self.folder / "stream").exists)
            ours.sendto(VIDEO[1], ("127.0.0.1", port))
            self.wait_until(lambda: (self.folder / "stream").stat().st_size)
            program.terminate()
            self.assertEqual(program.wait(), 0)
            self.datacast("decap", "--payload", "udp", "stream",
                          f"udp://127.0.0.1:{ours.getsockname()[1]}")
            self.assertEqual(ours.recv(2000), VIDEO[1])
        self.datacast("decap", "stream", "out")
        self.assertEqual(self.packets_of("out")[0][12:], udp(VIDEO[1])[12:])

    def test_a_service_that_starts_late_is_found(self):
        television = (VIDEO[0][:188] + NULL) * 15000
        for flags in ["mpe"], ["ule"], ["gse", "--container", "ts"]:
            (self.folder / "late").write_bytes(television + self.stream("--link", *flags, *(
                ["--pid", "0x300"])))
            self.datacast("decap", "late", "out")
            self.assertEqual(self.packets_of("out"), PACKETS, flags)

    def test_pid_chooses_the_link_and_a_second_link_is_named(self):
        both = b"".join(self.stream("--link", link, "--no-psi", "--pid", pid, packets=packets)
                        for link, pid, packets in (("mpe", "0x100", PACKETS[:9]),
                                                   ("ule", "0x200", PACKETS[9:])))
        (self.folder / "both").write_bytes(both)
        self.assertIn("--link ule", self.datacast("decap", "both", "out").stderr)
        self.datacast("decap", "--pid", "0x200", "both", "out")
        self.assertEqual(self.packets_of("out"), PACKETS[9:])
        self.assertIn("mpe on PID 0x100",
                      self.datacast("decap", "--pid", "0x300", "both", "out", status=1).stderr)
        (self.folder / "both").write_bytes(self.stream() * 4 + self.stream("--link", "tlv"))
        self.assertIn("--link tlv", self.datacast("decap", "both", "out").stderr)

    def test_the_sender_announces_in_the_eit(self):
        (self.folder / "data").write_bytes(bytes(range(184)) * 9)
        self.datacast("encap", "--link", "stream", "--profile", "pipe", "--eit", "data", "s.ts")
        self.assertEqual(self.tshark("-r", "s.ts", "-Y", "dvb_eit.evt.id", "-T", "fields", "-e",
                                     "mpeg_descr.data_bcast.id")[0], "0x0001")


if __name__ == "__main__":
    gr_unittest.main()
