# SPDX-License-Identifier: GPL-3.0-or-later
"""The GSE, frame and packet blocks in flowgraphs."""

import json
import resource
import threading
import time
from pathlib import Path

import numpy
import pmt
import yaml
from gnuradio import blocks, datacast, dtv, gr, gr_unittest

from qa_support import LABEL, LinkCase, messages, mixed, pdu, post, udp

SHORT = dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, dtv.C1_2
OTHER = "02:00:00:00:00:08"


def number(bits):
    return int("".join(map(str, bits)), 2)


def crc8(bits):
    register = 0
    for bit in bits:
        register = (register << 1 & 0xFF) ^ (0xD5 if register >> 7 ^ bit else 0)
    return register


class Frames(LinkCase):
    def first_bits(self, count, *chain):
        top, sink = gr.top_block(), blocks.vector_sink_b()
        top.connect(*chain, blocks.head(1, count), sink)
        self.run_to_end(top)
        return sink.data()

    def headers_of_gr_dtv(self, entry, rolloff, count):
        source = blocks.vector_source_b([0x47] + [0] * 187, True)
        bits = self.first_bits(count * entry.kbch, source, dtv.dvb_bbheader_bb(
            entry.standard, entry.framesize, entry.rate, rolloff, dtv.INPUTMODE_NORMAL,
            dtv.INBAND_OFF, 1, 1))
        return [bits[start:start + 80] for start in range(0, len(bits), entry.kbch)]

    def our_headers(self, entry, count, **options):
        source = blocks.vector_source_b([0] * 1000, True)
        bits = self.first_bits(count * entry.kbch, source, datacast.bbframe_packer(
            entry.standard, entry.framesize, entry.rate, entry.constellation, payload="bytes",
            queue_bytes=1 << 17, **options))
        return [bits[start:start + 80] for start in range(0, len(bits), entry.kbch)]

    def test_each_frame_size_is_that_of_gr_dtv(self):
        codes = {(e.standard, e.framesize, e.rate): e for e in datacast.bbframe.modcods()}
        menus = yaml.safe_load(Path(
            gr.prefix(), "share/gnuradio/grc/blocks/dtv_dvb_bbheader_bb.block.yml").read_text())
        offered = [menu["options"] for menu in menus["parameters"] if menu["id"][:-1] == "rate"]
        ours = {}
        for standard, framesize, rate in codes:
            ours.setdefault((standard, framesize), []).append(rate.name)
        self.assertCountEqual(map(sorted, ours.values()), map(sorted, offered))
        for entry in codes.values():
            with self.subTest(entry):
                theirs = self.headers_of_gr_dtv(entry, dtv.RO_0_35, 1)[0]
                self.assertEqual(number(theirs[32:48]), entry.kbch - 80)
                for ours in self.our_headers(entry, 2):
                    # All of MATYPE but the stream type; and the DFL, in whole bytes.
                    self.assertEqual(ours[2:16], theirs[2:16])
                    self.assertEqual(number(ours[32:48]), number(theirs[32:48]) // 8 * 8)
                    self.assertEqual((crc8(ours), crc8(theirs)), (0, 0))

    def test_each_roll_off_is_signalled_as_gr_dtv_does(self):
        entry = datacast.bbframe.find_modcod("qpsk1/2", "short")
        for text in "0.35", "0.25", "0.20", "0.15", "0.10", "0.05":
            theirs = self.headers_of_gr_dtv(entry, getattr(dtv, "RO_" + text.replace(".", "_")), 4)
            ours = self.our_headers(entry, 4, rolloff=float(text))
            self.assertEqual([h[6:8] for h in ours], [h[6:8] for h in theirs], text)

    def test_a_byte_stream_comes_back_whole(self):
        data = list(b"".join(mixed(30)))
        top, sink = gr.top_block(), blocks.vector_sink_b()
        top.connect(blocks.vector_source_b(data), datacast.bbframe_packer(*SHORT, payload="bytes"),
                    datacast.bbframe_unpacker(), sink)
        self.run_to_end(top)
        self.assertEqual(sink.data(), data)


class Finite(LinkCase):
    def test_a_capture_comes_back_whole_and_the_run_ends(self):
        packets = mixed(300)
        medium = dtv.STANDARD_DVBS2, dtv.FECFRAME_MEDIUM, dtv.C1_5_MEDIUM
        t2 = dtv.STANDARD_DVBT2, dtv.FECFRAME_NORMAL, dtv.C2_3
        for carrier, options, batch_size in (((), {}, 1), (medium, {}, 1), (t2, {"hem": True}, 64),
                                             (SHORT, {"packed": True, "field_crc": True}, 7)):
            with self.subTest(carrier):
                top = gr.top_block()
                sender = datacast.gse_encapsulator(*carrier, queue_bytes=1 << 17, **options)
                receiver = datacast.gse_decapsulator(batch_size=batch_size)
                top.msg_connect(datacast.pcap_source(self.capture(packets), batch_size=batch_size),
                                "pdus", sender, "pdus")
                top.connect(sender, receiver)
                self.assertEqual(self.receive(top, receiver), packets)
                self.assertEqual((sender.stats()["idle_frames"], receiver.stats()["drops"]),
                                 (0, {}))

    def test_frames_travel_as_messages_and_labels_are_filtered(self):
        packets = mixed(50)
        top, sender = gr.top_block(), datacast.gse_encapsulator(
            label_for={"192.0.2.0/24": LABEL, "2001:db8::/32": OTHER})
        receiver, choice = datacast.gse_decapsulator(), datacast.label_filter(LABEL)
        top.msg_connect(datacast.pcap_source(self.capture(packets)), "pdus", sender, "pdus")
        top.msg_connect(sender, "frames", receiver, "frames")
        top.msg_connect(receiver, "pdus", choice, "pdus")
        self.assertEqual(self.receive(top, choice), [p for i, p in enumerate(packets) if i % 5 < 2])
        self.assertEqual(choice.stats()["drops"], {"label_filtered": 30})

    def test_one_file_configures_block_and_command_line(self):
        path = self.folder / "gateway.json"
        path.write_text("\ufeff" + json.dumps({
            "version": 1, "frame": "short", "label": "02-00-00-00-00-0A", "stream_id": 9,
            "frames_in_flight": 4, "quiet": True}, indent=1), newline="\r\n")
        capture = self.capture(mixed(20))
        self.datacast("encap", "--config", str(path), capture, "stream")
        top, sink = gr.top_block(), blocks.vector_sink_b()
        sender = datacast.gse_encapsulator(*SHORT, config=path, packed=True)
        top.msg_connect(datacast.pcap_source(capture), "pdus", sender, "pdus")
        top.connect(sender, sink)
        self.run_to_end(top)
        self.assertEqual(bytes(sink.data()), (self.folder / "stream").read_bytes())
        with self.assertRaisesRegex(ValueError, "frame"):
            datacast.gse_encapsulator(config=path)

    def test_a_full_disk_costs_counted_packets(self):
        top, sink = gr.top_block(), datacast.pcap_sink(self.folder / "out.pcap")
        top.msg_connect(datacast.pcap_source(self.capture(mixed(300))), "pdus", sink, "pdus")
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            self.run_to_end(top)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        self.assertEqual(len(self.records_of("out.pcap")) + sink.stats()["drops"]["write_failed"],
                         300)

    def test_an_impossible_parameter_is_named(self):
        with self.assertRaisesRegex(ValueError, "rate"):
            datacast.gse_encapsulator(dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, dtv.C9_10)
        with self.assertRaisesRegex(ValueError, "frames_in_flight"):
            datacast.gse_encapsulator(frames_in_flight=0)
        with self.assertRaisesRegex(OSError, "absent.pcap"):
            datacast.pcap_source(self.folder / "absent.pcap")


class Live(LinkCase):
    def loop(self, **options):
        top, debug = gr.top_block(), blocks.message_debug()
        sender = datacast.gse_encapsulator(*SHORT, **options)
        receiver, credit = datacast.gse_decapsulator(), datacast.frame_credit(1, 7032)
        top.connect(sender, blocks.throttle(1, 3e6), credit, receiver)
        top.msg_connect(credit, "credit", sender, "credit")
        top.msg_connect(receiver, "pdus", debug, "store")
        return top, sender, receiver, debug

    def test_pdu_keys_reach_the_receiver_and_bad_messages_are_counted(self):
        top, sender, _, debug = self.loop(stream_id=4)
        self.start(top)
        post(sender, "pdus", pmt.intern("no PDU"))
        post(sender, "pdus", pdu(b"abc", protocol_type=0x88B5, label=LABEL))
        self.wait_until(debug.num_messages)
        (keys, data), = messages(debug)
        self.assertEqual((bytes(data), keys["protocol_type"], keys["stream_id"]),
                         (b"abc", 0x88B5, 4))
        self.assertEqual(sender.stats()["drops"], {"malformed_pdu": 1})
        self.wait_until(lambda: sender.stats()["idle_frames"] > 0)

    def test_a_pdu_with_sizes_is_that_many_packets(self):
        top, sender, _, debug = self.loop()
        self.start(top)
        for sizes in [2, 2], [1, 4]:
            run = pdu(b"abcde", protocol_type=0x88B5, sizes=numpy.array(sizes, numpy.uint32))
            post(sender, "pdus", pmt.make_vector(1, run))
        self.wait_until(lambda: debug.num_messages() == 2)
        self.assertEqual([bytes(data) for _, data in messages(debug)], [b"a", b"bcde"])
        self.assertEqual(sender.stats()["drops"], {"malformed_pdu": 1})

    def test_no_frame_goes_without_credit(self):
        top, sender = gr.top_block(), datacast.gse_encapsulator(*SHORT, frames_in_flight=3,
                                                                stats_interval_ms=10)
        debug = blocks.message_debug()
        top.connect(sender, blocks.null_sink(1))
        top.msg_connect(sender, "stats", debug, "store")
        post(sender, "credit", pmt.from_long(0))
        self.start(top)
        for frames in 3, 5:
            self.wait_until(lambda: sender.stats()["frames"] >= frames)
            reports = debug.num_messages()
            self.wait_until(lambda: debug.num_messages() > reports + 5)
            self.assertEqual(messages(debug)[-1]["frames"], frames)
            post(sender, "credit", pmt.from_long(2))

    def test_a_message_changes_a_terminals_modcod(self):
        top, debug = gr.top_block(), blocks.message_debug()
        sender = datacast.gse_encapsulator(label=LABEL, modcods="qpsk1/2,8psk3/4,16apsk3/4")
        top.msg_connect(sender, "frames", debug, "store")
        self.start(top)

        def modcod():
            return sender.stats()["terminals"].get(LABEL, {}).get("modcod")

        for count, change in enumerate([{"modcod": "16apsk3/4"}, {"esn0_db": 9.6},
                                        {"esn0_db": 3.0}]):
            before = modcod()
            post(sender, "control", pmt.to_pmt({"label": LABEL, **change}))
            self.wait_until(lambda: modcod() != before)
            post(sender, "pdus", pdu(udp(b"x", "192.0.2.2")))
            self.wait_until(lambda: debug.num_messages() > count)
        self.assertEqual([keys["modcod"] for keys, _ in messages(debug)],
                         ["16apsk3/4", "8psk3/4", "qpsk1/2"])

    def test_blocks_survive_restarts_locks_and_setters_under_traffic(self):
        top, sender, receiver, debug = self.loop()
        packets = mixed(20)
        top.msg_connect(datacast.pcap_source(self.capture(packets), repeat=True), "pdus", sender,
                        "pdus")
        over = threading.Event()

        def operate():
            while not over.wait(0.001):
                sender.set_label(LABEL)
                sender.set_frames_in_flight(3)
                receiver.set_label([LABEL, "multicast"])
                sender.stats()
                receiver.stats()

        operator = threading.Thread(target=operate)
        operator.start()
        self.addCleanup(lambda: (over.set(), operator.join()))
        for _ in range(4):
            top.start()
            for _ in range(3):
                seen = debug.num_messages()
                self.wait_until(lambda: debug.num_messages() > seen + 10)
                top.lock()
                time.sleep(0.005)
                top.unlock()
            top.stop()
            top.wait()
        self.assertLessEqual({bytes(data) for _, data in messages(debug)}, set(packets))


class Monitor(gr_unittest.TestCase):
    def test_rates_are_the_rise_between_reports(self):
        from gnuradio.datacast import _monitor
        before = {"payload_bytes": 0, "frame_bytes": 100, "padding_bytes": 90, "packets": 0}
        now = {"payload_bytes": 250_000, "frame_bytes": 500, "padding_bytes": 190, "packets": 3,
               "queue_delay_ms": 7, "drops": {"queue_full": 6}}
        self.assertEqual(list(_monitor.rates(before, now, 2).values()),
                         [{"all": 1}, {"all": 75}, {"all": 7}, {"queue_full": 3}])


if __name__ == "__main__":
    gr_unittest.main()
