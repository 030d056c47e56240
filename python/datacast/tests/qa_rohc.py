# SPDX-License-Identifier: GPL-3.0-or-later
"""ROHC on GSE and ALP, and GSE's Logical Link Control."""

import random
import struct
from pathlib import Path

from gnuradio import datacast, gr_unittest

from qa_support import LinkCase, mixed, udp, with_id

ROHC, LLC = 0x22F1, 0x0087
SENDERS = ((datacast.gse, {}), (datacast.gse, {"hem": True}), (datacast.gse, {"lite": True}),
           (datacast.gse, {"timestamps": True, "pdu_concat_bytes": 500}),
           (datacast.alp, {}), (datacast.alp, {"adaptation_mode": 2, "code_rate": "8/15"}),
           (datacast.alp, {"adaptation_mode": 3, "concatenate": True}),
           (datacast.alp, {"adaptation_mode": 3, "contexts": 100}))

# One packet, and what each system makes of it, worked out from the layouts in the standards.
PACKET = bytes.fromhex("4500001e0064400040118769c0000201efff01010fa01388000a7ef4aabb")
CHAIN = "4011c0000201efff01010fa01388"
DYNAMIC = "00400064a0007ef41235"
IR_DYN = bytes.fromhex("f802f1" + DYNAMIC + "aabb")
TABLES = bytes.fromhex("b31234c1 02 b4c100000000 b5c100000023"
                       "b41234c1 0010 400e0001011757250275000814040192"
                       "0001 0001 0007 44050000010000"
                       "b51234c1 0000 0007 0f05efff010120 0017 55020001 531100020e" + CHAIN)


def voice(count, port=5004):
    return [with_id(udp(struct.pack("!BBHII", 0x80, 8, n, 160 * n, 77) + bytes(40), port=port), n)
            for n in range(count)]


def data_of(packets):
    return [packet.data for packet in packets]


class Vectors(LinkCase):
    def read(self, name):
        return self.packets_of(self.vector(f"rohc/{name}.pcap"))

    def names(self, folder):
        names = sorted(path.stem for path in Path(self.vector(f"rohc/{folder}")).glob("*.pcap"))
        self.assertGreater(len(names), 3)
        return [name for name in names if not name.endswith(".ip")]

    def check(self, packets, expected, decompressor=None):
        decompressor = decompressor or datacast.rohc.decompressor()
        self.assertEqual([decompressor.decompress(packet) for packet in packets], expected,
                         decompressor.stats())

    def test_each_stream_gives_its_packets(self):
        for name in self.names("umode"):
            with self.subTest(name):
                self.check(self.read(f"umode/{name}"), self.read(f"umode/{name.split('.')[0]}.ip"))
        self.check(self.read("effnet/source_rohc"), self.read("effnet/ref_uncomp"))

    def test_streams_that_moved_to_optimistic_mode(self):
        for name in self.names("upstream"):
            for channel in 0, 1:
                with self.subTest(name):
                    self.check(self.read(f"upstream/{name}")[channel::2],
                               self.read(f"umode/{name.split('.')[0]}.ip"))

    def test_streams_without_their_static_chain(self):
        for name, profile, chain in (
                ("udp4-refresh.small", 2, CHAIN), ("udp4-refresh.large", 2, CHAIN),
                ("rtp4-voip.small", 1, "4011c0a81103c0a811061388139cc26f9643")):
            decompressor = datacast.rohc.decompressor()
            decompressor.set_static_chain(0, profile, bytes.fromhex(chain))
            self.check(self.read(f"adapted/{name}"), self.read(f"umode/{name.split('.')[0]}.ip"),
                       decompressor)

    def test_a_late_start_gives_the_stated_tail(self):
        self.check(self.read("umode/udp4-refresh.large")[10:],
                   [None] * 44 + self.read("umode/udp4-refresh.ip")[54:])

    def test_no_burst_of_loss_gives_a_wrong_packet(self):
        sent, plain = self.read("umode/udp4-steps.small"), self.read("umode/udp4-steps.ip")
        for start in range(5, 380, 3):
            for lost in 1, 3, 5, 15, 16, 17:
                decompressor = datacast.rohc.decompressor()
                for number, packet in enumerate(sent):
                    if number == start and lost > 15:
                        decompressor.note_loss()
                    if not start <= number < start + lost:
                        self.assertIn(decompressor.decompress(packet),
                                      (plain[number], None)[:1 + (lost > 3)], (start, lost, number))

    def test_our_compressor_carries_every_input(self):
        for name in self.names("umode"):
            packets = self.read(f"umode/{name.split('.')[0]}.ip")
            compressor = datacast.rohc.compressor(contexts=200)
            self.check([compressor.compress(packet) for packet in packets], packets)

    def test_both_links_take_ir_packets_with_no_signalling(self):
        for link in "gse", "alp":
            for name in "rtp4-mixed.small", "udp6-ext.large":
                self.datacast("encap", "--link", link,
                              self.vector(f"rohc/umode/{name}.pcap"), "air")
                self.datacast("decap", "--decompress", "air", "out")
                self.assertEqual(self.packets_of("out"),
                                 self.read(f"umode/{name.split('.')[0]}.ip"))
                self.assertIn("--decompress", self.datacast("decap", "air", "out").stderr)
                self.assertEqual(self.packets_of("out"), self.read(f"umode/{name}"))


class Field(LinkCase):
    def test_a_restart_does_not_give_a_new_flow_the_old_address(self):
        path = Path(self.vector("../field/streams/rohc-restart.bin"))
        self.datacast("decap", "--decompress", path, "out")
        # In new frames, the same packets have not even a stray fragment to show the gap.
        seamless = datacast.gse.encoder().encode(datacast.gse.decoder().decode(path.read_bytes()))
        for packets in (self.packets_of("out"),
                        data_of(datacast.gse.decoder(decompress=True).decode(seamless))):
            for packet in packets:
                covered = packet[12:20] + struct.pack("!HH", 6, len(packet) - 20) + packet[20:]
                self.assertEqual(int.from_bytes(covered, "big") % 0xFFFF, 0)
            self.assertEqual([sum(packet[19] == host for packet in packets) for host in (10, 20)],
                             [1500, 1000])

    def test_a_fade_gives_only_what_was_sent(self):
        sent = self.packets_of(self.vector("../field/signals/rohc-fade.sent.pcap"))
        self.command("datacast-rx", "--sample-rate", "2M",
                     self.vector("../field/signals/rohc-fade.cs8"), "heard")
        numbers = {packet[-20:]: number for number, packet in enumerate(sent)}
        decompressor, last, results = datacast.rohc.decompressor(), -1, []
        for packet in self.packets_of("heard"):
            number = numbers[packet[-20:]]
            if number != last + 1:
                decompressor.note_loss()
            last = number
            results.append(decompressor.decompress(packet))
            self.assertIn(results[-1], (sent[number], None))
        self.assertEqual(results[:14], sent[:14])
        self.assertIn(None, results)


class Links(LinkCase):
    def gse(self, *units, **options):
        decoder = datacast.gse.decoder(**options)
        frames = datacast.gse.encoder().encode(
            datacast.packet(data, protocol_type=kind) for kind, data in units)
        return decoder, data_of(decoder.decode(frames))

    def test_gse_takes_the_static_chain_from_the_llc(self):
        decoder, packets = self.gse((ROHC, IR_DYN), (LLC, TABLES), (ROHC, IR_DYN), decompress=True)
        self.assertEqual(packets, [PACKET])
        self.assertEqual(decoder.stats()["drops"], {"rohc_no_context": 1})
        place, = decoder.resolve("239.255.1.1")
        self.assertEqual((place["link_id"], place["system"], place["stream_id"]), (1, "s2", 0))
        self.assertEqual([place["phy"][key] for key in ("frequency_mhz", "symbol_rate", "rolloff",
                                                        "polarization", "orbital_position")],
                         [11757.25, 27500000, "0.2", "vertical", 19.2])
        self.assertEqual(decoder.resolve("239.255.1.2"), [])

    def test_without_the_option_both_are_delivered_as_they_came(self):
        decoder, packets = self.gse((LLC, TABLES), (ROHC, IR_DYN))
        self.assertEqual(packets, [TABLES, IR_DYN])
        self.assertEqual(decoder.describe()["rohc_contexts"][0]["destination_port"], 5000)

    def test_the_sender_writes_those_tables(self):
        encoder = datacast.gse.encoder(
            compress=True, network_id=0x1234, system_id=1, rolloff=0.2,
            phy="frequency_mhz=11757.25,symbol_rate=27.5e6,polarization=vertical,"
                "orbital_position=19.2")
        *_, tables, packet = datacast.gse.decoder().decode(encoder.encode([PACKET]))
        self.assertEqual((tables.protocol_type, tables.label, packet.protocol_type),
                         (LLC, None, ROHC))
        self.assertIn(TABLES[21:41], tables.data)
        self.assertTrue(tables.data.endswith(bytes.fromhex(
            "0007 0f05efff010120 0017 55020000 531100020e" + CHAIN)))
        self.assertEqual(packet.data[:2], b"\xf8\x02")

    def test_tables_of_another_edition_are_reported_and_not_used(self):
        decoder, packets = self.gse((LLC, TABLES[:4] + b"\1" + TABLES[4:]), (ROHC, IR_DYN),
                                    decompress=True)
        self.assertEqual((packets, decoder.stats()["violations"]), ([], {"llc_edition": 1}))
        self.assertIn("unknown_edition", decoder.describe()["llc"])

    def test_alp_takes_chains_from_the_rdt(self):
        def receive(table, packet):
            return data_of(datacast.alp.decoder(decompress=True).decode(
                [bytes([0x80, len(table)]) + bytes.fromhex("02ffff000f") + table,
                 bytes([0x40, len(packet)]) + packet]))

        self.assertEqual(receive(bytes.fromhex("003d7f01 00020e" + CHAIN), IR_DYN), [PACKET])
        # Mode 3, with the length of both chains and with that of the static one alone.
        for length in "18", "0e":
            table = bytes.fromhex("003eff01 0002" + length + CHAIN + "00400067a0007ef41238")
            self.assertEqual(receive(table, bytes.fromhex("497ef4aabb")), [with_id(PACKET, 104)])

    def test_alp_names_the_context_in_the_lmt_and_the_rdt(self):
        self.datacast("encap", "--link", "alp", "--compress", "--adaptation-mode", "2",
                      self.capture([udp(b"a"), PACKET]), "air")
        found = self.inspect("air")
        self.assertEqual({row["destination_port"]: row["context_id"]
                          for row in found["lmt"]["flows"]}, {5004: 0, 5000: 1})
        self.assertEqual(found["rdt"]["contexts"][1]["static_chain"], CHAIN)
        self.assertEqual([row["profile"] for row in found["rohc_contexts"]], ["udp", "udp"])

    def test_every_variant_gives_back_what_went_in(self):
        packets = [one for pair in zip(voice(700), mixed(700)) for one in pair if len(one) < 1700]
        for link, options in SENDERS:
            sent = [one for one in packets if link is datacast.gse or one[0] >> 4 == 4]
            encoder = link.encoder(compress=True, **options)
            decoder = link.decoder(decompress=True)
            with self.subTest(options):
                self.assertEqual(sorted(data_of(decoder.decode(encoder.encode(sent)))),
                                 sorted(sent))
                self.assertEqual(decoder.stats()["drops"], {})
                for key in "packets", "payload_bytes":
                    self.assertEqual(encoder.stats()[key], decoder.stats()[key])

    def test_random_ids_still_save_21_bytes_a_packet(self):
        chance = random.Random(1)
        packets = [with_id(udp(chance.randbytes(100)), chance.getrandbits(16)) for _ in range(2000)]
        for link, options in (datacast.gse, {"container": "unpadded"}), (datacast.alp, {}):
            plain, compressed = (len(b"".join(link.encoder(compress=on, **options).encode(packets)))
                                 for on in (False, True))
            self.assertGreaterEqual((plain - compressed) / len(packets), 21)

    def test_a_late_receiver_joins_within_500_packets(self):
        packets = [one for pair in zip(voice(1500), voice(1500, 6000)) for one in pair]
        for link, options in SENDERS:
            frames = link.encoder(compress=True, **options).encode(packets)
            for start in range(1, len(frames) // 2, max(1, len(frames) // 23)):
                whole = link.decoder(decompress=True).decode(frames[:start])
                tail = data_of(link.decoder(decompress=True).decode(frames[start:]))
                for port in 5004, 6000:
                    with self.subTest(options, start=start):
                        flow, before, after = (
                            [one for one in some if one[22:24] == struct.pack("!H", port)]
                            for some in (packets, data_of(whole), tail))
                        self.assertEqual(after, flow[-len(after):])
                        self.assertLessEqual(len(flow) - len(before) - len(after), 502)

    def test_the_command_finds_a_stream_that_it_joins_late(self):
        packets = voice(1500)
        for flags in [], ["--hem"], ["--link", "alp"], ["--link", "alp", "--adaptation-mode", "2"]:
            self.datacast("encap", "--compress", *flags, self.capture(packets), "air")
            (self.folder / "late").write_bytes((self.folder / "air").read_bytes()[5001:])
            self.datacast("decap", "--decompress", "late", "out")
            self.assertEqual(self.packets_of("out")[-990:], packets[-990:], flags)

    def test_the_radio_programs_compress_too(self):
        packets = voice(300)
        self.command("datacast-tx", "--compress", "--frame", "short", "--lead-frames", "8",
                     self.capture(packets), "air.sigmf-data")
        self.command("datacast-rx", "--decompress", "air.sigmf-data", "out")
        self.assertEqual(self.packets_of("out"), packets)

    def test_lost_frames_give_no_wrong_packet(self):
        chance = random.Random(2)
        packets = [with_id(one, chance.getrandbits(16)) if i % 2 else one
                   for pair in zip(voice(4000), mixed(4000)) for i, one in enumerate(pair)
                   if one[0] >> 4 == 4 and len(one) < 1700]
        for link, options in SENDERS:
            frames = link.encoder(compress=True, refresh_packets=40, **options).encode(packets)
            decoder = link.decoder(decompress=True)
            received = data_of(decoder.decode([one for one in frames if chance.random() > 0.03]))
            self.assertLessEqual(set(received), set(packets), options)
            self.assertGreater(len(received), len(packets) * 0.7, options)

    def test_resolve_leads_from_an_address_to_its_stream(self):
        packets = [udp(b"one", "239.1.1.1"), udp(b"two", "239.2.2.2"), udp(b"rest", "192.0.2.9")]
        for more in [], ["--compress"]:
            self.datacast("encap", "--platform-name", "Test", *more,
                          "--announce", "target=239.0.0.0/8,stream_id=3,uri=http://example.com/",
                          "--announce", "target=239.2.0.0/16,stream_id=4,descriptor=7002abcd",
                          self.capture(packets), "air")
            for packet, address in zip(packets, ("239.1.1.1", "239.2.2.2", "192.0.2.9")):
                self.datacast("decap", "--decompress", "--resolve", address, "air", "out")
                self.assertEqual(self.packets_of("out"), [packet])
        table = self.inspect("air")["llc"]["ncd"]
        self.assertEqual(table["platform"][0]["name"], "Test")
        self.assertEqual(table["entries"][0]["operational"][1]["uris"], ["http://example.com/"])
        self.assertEqual(table["entries"][1]["operational"][1]["data"], "abcd")


if __name__ == "__main__":
    gr_unittest.main()
