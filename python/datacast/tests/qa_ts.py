# SPDX-License-Identifier: GPL-3.0-or-later
"""MPE, ULE, data streams and the INT through the blocks, the codecs and the command line."""

import json
import random
import re
import struct
import time
from pathlib import Path

import pmt
from gnuradio import blocks, datacast, dtv, gr, gr_unittest

from qa_support import LinkCase, sha256, udp

MIXED = [udp(bytes([i]) * (20 + 13 * i), "239.1.1.1" if i % 3 else "ff3e::1") for i in range(90)]
BYTES = random.Random(6).randbytes(50000)
LINKS = {"mpe": (datacast.mpe_encapsulator, datacast.mpe_decapsulator),
         "ule": (datacast.ule_encapsulator, datacast.ule_decapsulator)}
FAULTS = "_ws.malformed || _ws.expert.severity >= warning || mp2t.cc.drop"
# The UDP payloads are arbitrary, whichever protocol their port belongs to.
CHECKED = ["-o", "mpeg_sect.verify_crc:TRUE", "-d", "udp.port==5000,data"]


def cut(stream, size=188):
    return [stream[i:i + size] for i in range(0, len(stream), size)]


def pid_of(packet):
    return int.from_bytes(packet[1:3], "big") & 0x1FFF


def bbheader(standard=dtv.STANDARD_DVBS2, mode=dtv.INPUTMODE_NORMAL):
    return dtv.dvb_bbheader_bb(standard, dtv.FECFRAME_NORMAL, dtv.C1_2, dtv.RO_0_35, mode,
                               dtv.INBAND_OFF, 168, 4000000)


class Vectors(LinkCase):
    def test_mpe_gives_660_datagrams_with_or_without_psi(self):
        path = self.vector("ts/mpe_tsduck_202.ts")
        (self.folder / "bare").write_bytes(
            b"".join(part for part in cut(Path(path).read_bytes()) if pid_of(part) == 0x3E9))
        for name in (path, "bare"):
            self.datacast("decap", name, "out.pcap")
            packets = self.packets_of("out.pcap")
            self.assertEqual([len(packet) for packet in packets], [1344] * 660)
            self.assertEqual(sha256(packets),
                             "57b422cb53032a6852eafe8af72811f8f6caea2727ae7aed81c97d1110fa81a2")
            self.assertEqual(sha256([b"".join(packet[28:] for packet in packets)[:867620]]),
                             "fcf29b293a8b8f410687da46a975ffc7d2222776122df691c8aa56543a8337b1")

    def test_one_captured_ule_packet_is_detected(self):
        self.datacast("decap", self.vector("ts/ule_senf_ipv6.ts"), "out.pcap")
        self.assertEqual(sha256(self.packets_of("out.pcap")),
                         "11e84769831b54568ab86c78bc4abf7b48c518731d9059e62ff4d67afb33eeba")

    def test_the_eutelsat_int_resolves_each_address_as_listed(self):
        path = self.vector("ts/int_eutelsat.ts")
        (platform,) = self.inspect(path)["platforms"]
        self.assertEqual((platform["platform_id"], platform["version"]), (4, 6))
        self.assertEqual([item["name"] for item in platform["platform"]], ["CANALETTO", "EUTELSAT"])
        decoder = datacast.ts.decoder()
        decoder.decode(Path(path).read_bytes())
        listing = Path(self.vector("ts/expected/int_eutelsat.tsduck.txt")).read_text()
        devices = listing.split("Device #")[1:]
        self.assertEqual((len(devices), len(platform["entries"])), (7, 7))
        for device in devices:
            tag = int(re.search(r"Component tag: (\w+)", device)[1], 16)
            for address in re.findall(r"mask: (\S+)/32", device):
                (place,) = decoder.resolve(address)
                self.assertEqual(
                    (place["transport_stream_id"], place["service_id"], place["component_tag"]),
                    (60300, 10, tag))
        self.assertEqual(decoder.resolve("224.20.20.26"), [])

    def test_every_int_descriptor_is_read_as_listed(self):
        report = self.inspect(self.vector("ts/int_all_descriptors.ts"))
        listing = Path(self.vector("ts/expected/int_all_descriptors.tsduck.txt")).read_text()
        listed = re.split(r"- Descriptor \d+:", listing)[1:]
        found = report["platforms"][0]["platform"]
        self.assertEqual((len(found), len(listed)), (25, 25))
        for text, item in zip(listed, found):
            self.assertEqual(item["tag"], int(re.search(r"\(0x(\w\w),", text)[1], 16))
            self.assertNotIn("data", item)
            for address in re.findall(r"(?:Address|/mask|Source|Destination): +(\S+)", text):
                self.assertIn(address.lower(), " ".join(item["targets"]))
        self.assertEqual([found[i]["targets"] for i in (13, 15, 17)], [
            ["12:78:65:32:59:32..78:44:54:54:98:87"], ["serial:12345678"],
            ["smartcard:12345678458932842154"]])
        self.assertEqual([list(item.values())[2:] for item in found[18:]], [
            [0x1234, "t2", 0, 0], [0x1234, "0xab", 0x7894, 0x4568, "12345678"],
            ["foo", "Bar Text"], ["bar", "Provider Name"], [0x1234, 0x5678, 0x9ABC, 0x6543, 0x21],
            [1], [0xBC]])
        self.assertEqual(report["violations"], {"descriptor_placement": 1})

    def test_frames_are_baseband_frames_where_the_input_has_them(self):
        for name, expected in (("tnt-5w-12732v-bbframe.ts", ("ts", 136, 1773, 3)),
                               ("colombia-capital-t2mi.ts", ("t2mi", 225, 5756, 1))):
            report = self.inspect(self.vector("bbframe/" + name))
            self.assertEqual((report["container"], report["frames"], report["ts_packets"],
                              len(report["streams"])), expected)
            self.assertNotIn("continuity_gap", report["drops"])


class Wireshark(LinkCase):
    def fields(self, name, *fields):
        """All the values of each field. Wireshark's faults must be none."""
        self.assertEqual(self.tshark("-r", name, *CHECKED, "-Y", FAULTS), [])
        rows = self.tshark("-r", name, *CHECKED, "-T", "fields",
                           *[word for field in fields for word in ("-e", field)])
        return [[value for cell in column if cell for value in cell.split(",")]
                for column in zip(*(row.split("\t") for row in rows))]

    def test_tshark_reads_mpe_and_its_tables_without_error(self):
        for flags in ([],
                      ["--llc-snap", "--no-packing", "--bit-rate", "2e6", "--leak-rate", "1e6"]):
            self.datacast("encap", "--link", "mpe", "--service-name", "Feed", "--platform-id", "4",
                          *flags, self.capture(MIXED), "out.ts")
            crcs, tables, macs, sizes, names, types, ids = self.fields(
                "out.ts", "mpeg_sect.crc.status", "mpeg_sect.tid", "dvb_data_mpe.dst_mac",
                "udp.length", "mpeg_descr.svc.svc_name", "mpeg_pmt.stream.type",
                "mpeg_descr.data_bcast.id")
            self.assertEqual(set(tables), {"0x00", "0x02", "0x3e", "0x40", "0x42", "0x4c"})
            self.assertEqual(crcs, ["1"] * len(tables))
            self.assertEqual(macs, ["33:33:00:00:00:01", *["01:00:5e:01:01:01"] * 2] * 30)
            self.assertEqual(sizes, [str(28 + 13 * i) for i in range(90)])
            self.assertEqual((set(names), set(types), set(ids)),
                             ({"Feed"}, {"0x0d", "0x05"}, {"0x0005", "0x000b"}))

    def test_the_same_check_sees_a_bad_crc_and_a_gap(self):
        packets = cut(b"".join(datacast.mpe.encoder().encode(MIXED)))
        flipped = packets[50][:99] + bytes([packets[50][99] ^ 1]) + packets[50][100:]
        for middle in ([flipped], []):
            (self.folder / "bad.ts").write_bytes(b"".join(packets[:50] + middle + packets[51:]))
            self.assertNotEqual(self.tshark("-r", "bad.ts", *CHECKED, "-Y", FAULTS), [])

    def test_tshark_reads_the_clock_and_time_stamps_of_a_synchronous_stream(self):
        (self.folder / "in").write_bytes(BYTES[:8000])
        self.datacast("encap", "--link", "stream", "--profile", "synchronous", "--output-rate",
                      "64000", "--pes-bytes", "800", "--bit-rate", "1504000", "in", "out.ts")
        stamps, clocks = self.fields("out.ts", "mpeg-pes.pts", "mp2t.af.pcr")
        self.assertEqual([round(float(stamp) - float(stamps[0]), 4) for stamp in stamps],
                         [i / 10 for i in range(10)])
        # A packet takes 27,000 ticks, and its PCR tells when its eleventh byte comes.
        packets = cut((self.folder / "out.ts").read_bytes())
        places = [i for i, packet in enumerate(packets) if pid_of(packet) == 0x1FF0]
        self.assertEqual([int(clock, 0) for clock in clocks], [27000 * i + 1436 for i in places])
        self.assertLessEqual(max(b - a for a, b in zip(places, places[1:])), 40)

    def test_inspect_exports_ts_packets(self):
        self.datacast("encap", "--link", "mpe", self.capture(MIXED), "out.ts")
        self.datacast("inspect", "--export", "export.pcap", "out.ts")
        self.assertEqual(len(self.fields("export.pcap", "udp.length")[0]), 90)


class CommandLine(LinkCase):
    def test_the_link_and_its_pid_are_detected(self):
        for link in LINKS:
            for flags in ([], ["--no-psi", "--pid", "0x777"]):
                packets, stats = self.round_trip(MIXED, "--link", link, *flags)
                self.assertEqual(packets, MIXED)
                self.assertEqual((stats["link"], stats["drops"], stats["null_packets"]),
                                 (link, {}, 0))

    def test_each_container_is_detected(self):
        stream = b"".join(datacast.ule.encoder().encode(MIXED))
        datagrams = cut(stream, 1316)
        rtp = [struct.pack("!BBHII", 0x80, 33, i, i, 1) + part for i, part in enumerate(datagrams)]
        (self.folder / "192").write_bytes(b"".join(bytes(4) + part for part in cut(stream))[77:])
        (self.folder / "204").write_bytes(b"".join(part + bytes(16) for part in cut(stream))[77:])
        for name, container in (("192", "ts192"), ("204", "ts204"),
                                (self.capture([*map(udp, datagrams)], "udp.pcap"), "ts"),
                                (self.capture([*map(udp, rtp)], "rtp.pcap"), "rtp")):
            self.datacast("decap", name, "out.pcap")
            self.assertEqual(self.packets_of("out.pcap"), MIXED, name)
            self.assertEqual(self.inspect(name)["container"], container)

    def test_a_stream_carries_a_file_as_it_is(self):
        (self.folder / "in").write_bytes(BYTES)
        for profile, *flags in (["pipe"], ["asynchronous", "--higher-protocol", "tpeg"],
                                ["synchronous", "--output-rate", "1e6", "--bit-rate", "2e6"],
                                ["synchronized", "--bit-rate", "2e6"]):
            self.datacast("encap", "--link", "stream", "--profile", profile, *flags, "in", "ts")
            self.datacast("decap", "ts", "out")
            self.assertEqual((self.folder / "out").read_bytes(), BYTES)
            self.assertEqual(self.inspect("ts")["data_stream"]["profile"], profile)

    def test_the_int_leads_to_an_address(self):
        self.datacast("encap", "--link", "mpe", "--service", "type=ule,pid=0x200", "--platform-id",
                      "4", "--announce", "target=ff3e::/16,pid=0x200", self.capture(MIXED), "ts")
        self.datacast("decap", "--link", "ule", "--resolve", "ff3e::1", "ts", "out.pcap")
        self.assertEqual(self.packets_of("out.pcap"), MIXED[::3])
        report = json.loads(self.datacast("inspect", "--json", "--resolve", "ff3e::1", "ts").stdout)
        self.assertEqual(report["resolved"]["ff3e::1"][0]["pid"], 0x200)

    def test_inspect_names_the_clause_of_an_overflow(self):
        self.datacast("encap", "--link", "mpe", "--bit-rate", "4e6", "--leak-rate", "1e6",
                      self.capture(MIXED), "ts")
        self.assertEqual(self.inspect("ts")["broken_rules"], [])
        (self.folder / "fast").write_bytes(b"".join(
            part for part in cut((self.folder / "ts").read_bytes()) if pid_of(part) != 0x1FFF))
        report = json.loads(self.datacast("inspect", "--json", "--bit-rate", "4e6", "fast").stdout)
        self.assertEqual({(rule["name"], rule["clause"]) for rule in report["broken_rules"]},
                         {("transport_buffer_overflow", "EN 301 192, 13"),
                          ("main_buffer_overflow", "EN 301 192, 13")})
        self.assertGreater(report["broken_rules"][0]["first_frame"], 4)

    def test_an_empty_result_is_explained_and_names_are_escaped(self):
        multiplex = datacast.ts.encoder(platform_id=4, platform_name="N\x1b[2J")
        (self.folder / "ts").write_bytes(b"".join(multiplex.encode([])))
        self.assertIn("no_service", self.datacast("decap", "ts", "out.pcap").stderr)
        text = self.datacast("inspect", "ts").stdout
        self.assertIn("link: ts", text)
        self.assertNotIn("\x1b", text)


class Blocks(LinkCase):
    def sending(self, sender):
        top = gr.top_block()
        top.msg_connect(datacast.pcap_source(self.capture(MIXED)), "pdus", sender, "pdus")
        return top

    def running(self, top):
        top.start()
        self.addCleanup(lambda: (top.stop(), top.wait()))

    def post(self, sender, packet):
        sender.to_basic_block()._post(pmt.intern("pdus"),
                                      pmt.init_u8vector(len(packet), list(packet)))

    def test_gr_dtv_frames_the_stream_for_s2_and_t2(self):
        for link, standard, mode in (("mpe", dtv.STANDARD_DVBS2, dtv.INPUTMODE_NORMAL),
                                     ("ule", dtv.STANDARD_DVBT2, dtv.INPUTMODE_NORMAL),
                                     ("mpe", dtv.STANDARD_DVBT2, dtv.INPUTMODE_HIEFF)):
            sender, receiver = LINKS[link][0](bit_rate=1e6, tail_frames=8), LINKS[link][1]()
            top = self.sending(sender)
            top.connect(sender, bbheader(standard, mode), receiver)
            self.assertEqual(self.receive(top, receiver), MIXED)
            self.assertEqual(receiver.stats()["container"], "bits")
            self.assertLessEqual(set(receiver.stats()["drops"]), {"incomplete_at_end"})

    def test_the_stream_passes_the_outer_code_of_dvb_t(self):
        sender = datacast.ule_encapsulator(bit_rate=1e6, lead_frames=8, tail_frames=64)
        receiver, code = datacast.ule_decapsulator(), (2, 8, 0x11D, 255, 239, 8, 51, 8)
        top = self.sending(sender)
        top.connect(sender, dtv.dvbt_energy_dispersal(1), dtv.dvbt_reed_solomon_enc(*code),
                    dtv.dvbt_reed_solomon_dec(*code), dtv.dvbt_energy_descramble(8), receiver)
        self.assertEqual(self.receive(top, receiver), MIXED)

    def test_credit_bounds_what_waits_in_the_modulator(self):
        sender = datacast.mpe_encapsulator(bit_rate=1e6, frames_in_flight=8)
        receiver, top = datacast.mpe_decapsulator(), gr.top_block()
        credit = datacast.frame_credit(1, 7 * 1504 * 32208 / 32128)
        top.connect(sender, bbheader(), blocks.throttle(1, 4e6), credit, receiver)
        top.msg_connect(credit, "credit", sender, "credit")
        self.running(top)
        self.wait_until(lambda: credit.stats()["frames"] > 150)
        self.assertLessEqual(sender.stats()["frames_in_flight"], 8)
        self.assertGreater(sender.stats()["null_packets"], 900)
        sender.set_label("02:00:00:00:00:07")
        receiver.set_label("02:00:00:00:00:08")
        self.post(sender, udp(b"a", "192.0.2.2"))
        self.wait_until(lambda: receiver.stats()["drops"] == {"label_filtered": 1})
        receiver.set_label(["02:00:00:00:00:07"])
        self.post(sender, udp(b"a", "192.0.2.2"))
        self.wait_until(lambda: receiver.stats()["packets"] == 1)

    def test_a_live_stream_without_a_bit_rate_has_tables_and_packets_only(self):
        sender, receiver = datacast.ule_encapsulator(packing_ms=20), datacast.ule_decapsulator()
        top = gr.top_block()
        top.connect(sender, receiver)
        self.running(top)
        self.post(sender, MIXED[0])
        self.wait_until(lambda: receiver.stats()["packets"] == 1 and receiver.stats()["frames"] > 9)
        self.assertEqual(receiver.stats()["null_packets"], 0)
        with self.assertRaisesRegex(ValueError, "bit_rate"):
            datacast.ule_encapsulator(tail_frames=1)

    def test_live_messages_keep_to_the_bit_rate_and_carry_the_int(self):
        mux = datacast.ts_mux(bit_rate=1e6, platform_id=4, announce=[
            {"target": "239.0.0.0/8", "system": "s2", "stream_id": 3}])
        monitor, top, start = datacast.ts_monitor(), gr.top_block(), time.time()
        top.msg_connect(mux, "frames", monitor, "frames")
        self.running(top)
        self.wait_until(lambda: monitor.stats()["frames"] > 100)
        self.assertLess(mux.stats()["frame_bytes"], (time.time() - start) * 125000 + 1317)
        self.assertEqual(monitor.resolve("239.1.1.1")[0]["stream_id"], 3)
        self.assertEqual(monitor.stats()["tables"]["platforms"], monitor.describe()["platforms"])

    def test_a_byte_stream_comes_back(self):
        for options in ({"profile": "pipe"}, {},
                        {"profile": "synchronous", "output_rate": 1e6, "bit_rate": 2e6}):
            top, sink = gr.top_block(), blocks.vector_sink_b()
            top.connect(blocks.vector_source_b(list(BYTES)),
                        datacast.stream_encapsulator(**options),
                        datacast.stream_decapsulator(), sink)
            self.run_to_end(top)
            self.assertEqual(bytes(sink.data()), BYTES)


if __name__ == "__main__":
    gr_unittest.main()
