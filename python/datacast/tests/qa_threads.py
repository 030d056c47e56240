# SPDX-License-Identifier: GPL-3.0-or-later
"""Each link's blocks under traffic, while another thread calls their methods and the flowgraph is
locked and restarted. `scripts/sanitize thread` runs this under ThreadSanitizer."""

import threading
import time

from gnuradio import blocks, datacast, dtv, gr, gr_unittest

from qa_support import LABEL, LinkCase, messages, udp

SHORT = dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, dtv.C1_2
PACKETS = [udp(bytes([i]) * (20 + 70 * i), ("192.0.2.2", "239.1.1.1")[i % 2]) for i in range(20)]
CALLS = {"stats": (), "describe": (), "resolve": ("192.0.2.2",), "set_label": (LABEL,),
         "set_frames_in_flight": (4,), "set_stream_id": ([],), "set_service_id": ([],),
         "set_group": ([],), "entries": (), "complete": ()}


class Threads(LinkCase):
    def disturb(self, top, parts, progress):
        """`progress` must go on rising."""
        calls = [(getattr(part, name), arguments) for part in parts
                 for name, arguments in CALLS.items() if hasattr(part, name)]
        over, failures = threading.Event(), []

        def operate():
            try:
                while not over.wait(0.002):
                    for method, arguments in calls:
                        method(*arguments)
            except Exception as failure:
                failures.append(failure)

        operator = threading.Thread(target=operate)
        operator.start()
        self.addCleanup(lambda: (over.set(), operator.join(), top.stop(), top.wait()))
        for _ in range(2):
            top.start()
            for _ in range(2):
                seen = progress()
                self.wait_until(lambda: progress() > seen + 5)
                top.lock()
                time.sleep(0.005)
                top.unlock()
            top.stop()
            top.wait()
        self.assertEqual(failures, [])

    def carry(self, *chain, top=None):
        """The blocks are joined by streams, unless `top` has them joined already."""
        if not top:
            top = gr.top_block()
            top.connect(*chain)
        source, debug = datacast.pcap_source(self.capture(PACKETS), repeat=True), blocks.message_debug()
        sink = datacast.pcap_sink("/dev/null")
        top.msg_connect(source, "pdus", chain[0], "pdus")
        top.msg_connect(chain[-1], "pdus", debug, "store")
        top.msg_connect(chain[-1], "pdus", sink, "pdus")
        self.disturb(top, [source, *chain, sink], debug.num_messages)
        self.assertLessEqual({bytes(data) for _, data in messages(debug)}, set(PACKETS))

    def pace(self, rate=1e6):
        return blocks.throttle(1, rate)

    def test_gse_with_rohc(self):
        self.carry(datacast.gse_encapsulator(*SHORT, compress=True, packed=True, refresh_packets=10),
                   self.pace(), datacast.gse_decapsulator(decompress=True))

    def test_tlv_in_baseband_frames(self):
        self.carry(datacast.tlv_mux(), datacast.bbframe_packer(*SHORT, packed=True), self.pace(),
                   datacast.bbframe_unpacker(), datacast.tlv_demux())

    def test_alp(self):
        self.carry(datacast.alp_mux(), self.pace(), datacast.alp_demux())

    def test_mpe_and_its_monitor(self):
        top, pace, monitor = gr.top_block(), self.pace(), datacast.ts_monitor()
        sender, receiver = datacast.mpe_encapsulator(platform_id=1), datacast.mpe_decapsulator()
        top.connect(sender, pace, receiver)
        top.connect(pace, monitor)
        self.carry(sender, monitor, receiver, top=top)

    def test_ule_and_a_filter(self):
        top, receiver, sieve = gr.top_block(), datacast.ule_decapsulator(), datacast.label_filter()
        sender = datacast.ts_mux(service=["type=ule"])
        top.connect(sender, self.pace(), receiver)
        top.msg_connect(receiver, "pdus", sieve, "pdus")
        self.carry(sender, receiver, sieve, top=top)
        self.carry(datacast.ule_encapsulator(), self.pace(), datacast.ule_decapsulator())

    def test_data_streams(self):
        top, sink = gr.top_block(), blocks.null_sink(1)
        chain = datacast.stream_encapsulator(), self.pace(), datacast.stream_decapsulator()
        top.connect(blocks.vector_source_b(list(range(256)), True), *chain, sink)
        self.disturb(top, chain, lambda: chain[-1].stats()["packets"])

    def test_a_carousel_whose_folder_changes(self):
        site = self.folder / "site"
        site.mkdir()
        (site / "file").write_bytes(bytes(20000))
        top = gr.top_block()
        chain = (datacast.carousel_source(str(site)), self.pace(),
                 datacast.carousel_sink(str(self.folder / "out")))
        top.connect(*chain)

        def progress():
            (site / "count").write_text(str(count := chain[-1].stats()["frames"] // 100))
            return count

        self.disturb(top, chain, progress)
        self.assertEqual((self.folder / "out/file").read_bytes(), bytes(20000))

    def test_a_capture_goes_on_if_a_lock_stops_its_reader_before_it(self):
        top, reader = gr.top_block(), datacast.label_filter()
        source = datacast.pcap_source(self.capture(PACKETS), repeat=True)
        top.msg_connect(source, "pdus", reader, "pdus")
        self.start(top)
        self.wait_until(lambda: reader.stats()["packets"] > 0)
        reader.stop()
        time.sleep(0.1)
        reader.start()
        seen = reader.stats()["packets"]
        self.wait_until(lambda: reader.stats()["packets"] > seen + 1000)

    def test_modulator_and_receiver(self):
        top, credit = gr.top_block(), datacast.frame_credit(gr.sizeof_gr_complex, 0)
        sender, receiver = datacast.gse_encapsulator(*SHORT), datacast.gse_decapsulator()
        demodulator = datacast.dvbs2_receiver(2e6, 1e6, threads=3)
        top.connect(sender, datacast.dvbs2_modulator("qpsk1/2", "short", True), credit, demodulator)
        top.msg_connect(credit, "credit", sender, "credit")
        top.msg_connect(demodulator, "frames", receiver, "frames")
        self.carry(sender, credit, demodulator, receiver, top=top)


if __name__ == "__main__":
    gr_unittest.main()
