# SPDX-License-Identifier: GPL-3.0-or-later
"""The carousel blocks, and the codecs in Python."""

import random
import resource

import pmt
from gnuradio import blocks, datacast, dtv, gr, gr_unittest
from qa_support_carousel import SITE, CarouselCase
from qa_support import udp


class codecs(CarouselCase):
    def test_a_dictionary_of_files_comes_back(self):
        frames = datacast.dsmcc.encoder({**SITE, "hollow": None}, cycles=1).encode()
        decoder = datacast.dsmcc.decoder()
        self.assertEqual(decoder.decode(frames), SITE)
        self.assertTrue(decoder.complete())
        self.assertIn({"path": "hollow", "kind": "directory", "state": "whole"}, decoder.entries())

    def test_an_update_delivers_only_what_changed(self):
        encoder, decoder = datacast.dsmcc.encoder(SITE), datacast.dsmcc.decoder()

        def listen():
            return decoder.push(b"".join(encoder.pull("always").data for _ in range(100)))

        self.assertEqual(listen(), SITE)
        encoder.update({**SITE, "index.html": b"new"})
        self.assertEqual(listen(), {"index.html": b"new"})

    def test_links_that_a_service_leaves_out_are_counted_once(self):
        folder = self.plant(SITE)
        (self.folder / "in/first").symlink_to("index.html")
        sender = datacast.ts.encoder(service=[{"type": "carousel", "folder": folder,
                                               "watch_ms": 5}])
        self.assertEqual(sender.stats()["drops"], {"special_file": 1})
        (self.folder / "in/second").symlink_to("absent")
        self.wait_until(lambda: sender.pull("always")
                        and sender.stats()["drops"] == {"special_file": 2})

    def test_what_cannot_work_is_refused(self):
        self.assertRaisesRegex(ValueError, "files", datacast.dsmcc.encoder, {"../x": b""})
        self.assertRaisesRegex(ValueError, "cycles", datacast.dsmcc.encoder(SITE).encode)
        self.assertRaisesRegex(OSError, "absent", datacast.carousel_source,
                               str(self.folder / "absent"))


class flowgraphs(CarouselCase):
    def chain(self, *between, **keywords):
        self.top = gr.top_block()
        self.source = datacast.carousel_source(self.plant(SITE), **keywords)
        self.sink = datacast.carousel_sink(str(self.folder / "out"))
        self.top.connect(self.source, *between, self.sink)

    def start(self):
        self.top.start()
        self.addCleanup(self.top.wait)
        self.addCleanup(self.top.stop)

    def wait_for(self, path, content):
        file = self.folder / "out" / path
        self.wait_until(lambda: file.exists() and file.read_bytes() == content)

    def test_a_finite_run_ends_with_the_folder_in_place(self):
        self.chain(blocks.skiphead(1, 10001), cycles=2)
        heard = blocks.message_debug()
        self.top.msg_connect(self.sink, "files", heard, "store")
        self.run_to_end(self.top)
        self.assert_tree(SITE)
        self.assertTrue(self.sink.complete())
        self.assertEqual((self.source.stats()["cycles"], self.sink.stats()["whole_files"]), (2, 3))
        told = [pmt.to_python(heard.get_message(at)) for at in range(heard.num_messages())]
        self.assertEqual({one["path"]: one["size"] for one in told},
                         {path: len(content) for path, content in SITE.items()})

    def test_the_source_sends_what_the_command_does(self):
        top, kept = gr.top_block(), blocks.vector_sink_b()
        top.connect(datacast.carousel_source(self.plant(SITE), cycles=2, bit_rate=1000000), kept)
        self.run_to_end(top)
        self.assertEqual(bytes(kept.data()), self.pack(SITE, "--cycles", "2", "--bit-rate", "1e6"))

    def test_the_sink_reads_the_baseband_frames_of_gr_dtv(self):
        self.chain(dtv.dvb_bbheader_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, dtv.C1_2,
                                       dtv.RO_0_35, dtv.INPUTMODE_NORMAL, dtv.INBAND_OFF, 0, 0),
                   blocks.pack_k_bits_bb(8), cycles=2)
        self.run_to_end(self.top)
        self.assert_tree(SITE)

    def test_credit_lets_a_modulator_fill_its_frames(self):
        credit = datacast.frame_credit(1, 7 * 1504 * 32208 / 32128)
        self.chain(dtv.dvb_bbheader_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_NORMAL, dtv.C1_2,
                                       dtv.RO_0_35, dtv.INPUTMODE_NORMAL, dtv.INBAND_OFF, 0, 0),
                   blocks.throttle(1, 4e6), credit, blocks.pack_k_bits_bb(8))
        self.top.msg_connect(credit, "credit", self.source, "credit")
        self.start()
        self.wait_until(lambda: credit.stats()["frames"] > 150)
        self.assertIn(self.source.stats()["frames_in_flight"], range(1, 13))

    def test_packets_travel_beside_an_endless_carousel(self):
        packets = [udp(bytes([number]) * 500) for number in range(50)]
        throttle, receiver = blocks.throttle(1, 2e6), datacast.mpe_decapsulator()
        self.chain(throttle, service=["type=mpe"])
        self.top.connect(throttle, receiver)
        self.top.msg_connect(datacast.pcap_source(self.capture(packets)), "pdus",
                             self.source, "pdus")
        self.start()
        self.wait_until(lambda: receiver.stats()["packets"] == 50 and self.sink.complete())
        self.assert_tree(SITE)

    def test_an_early_end_shows_what_is_missing(self):
        self.chain(blocks.head(1, 20000))
        self.run_to_end(self.top)
        self.assertEqual(
            [one["path"] for one in self.sink.entries() if one["state"] == "missing"],
            ["index.html", "img/logo.png"])
        self.assert_tree({"img/empty": b""})

    def test_a_file_larger_than_either_blocks_memory_limit_arrives(self):
        files = {"large": random.Random(6).randbytes(3 << 20)}
        top = gr.top_block()
        top.connect(datacast.carousel_source(self.plant(files), cycles=2, memory_limit=0),
                    blocks.skiphead(1, 1 << 20),
                    datacast.carousel_sink(str(self.folder / "out"), memory_limit=1 << 20))
        self.run_to_end(top)
        self.assert_tree(files)

    def test_a_full_disk_is_counted_and_the_flowgraph_goes_on(self):
        top = gr.top_block()
        sink = datacast.carousel_sink(str(self.folder / "out"))
        files = {"a": bytes(900000), "b": bytes(200000), "c": b"fits"}
        top.connect(datacast.carousel_source(self.plant(files), cycles=1), sink)
        # GNU Radio's buffers are files too, and stay under this limit.
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (150000, limits[1]))
        try:
            self.run_to_end(top)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        self.assert_tree({"c": b"fits"})
        self.assertEqual(sorted(sink.stats()["drops"]),
                         ["disk_limit", "write_failed", "write_refused"])

    def test_changes_arrive_across_lock_and_restart_until_cancel(self):
        self.chain(blocks.throttle(1, 2e6), watch_ms=20)
        self.start()
        self.wait_until(self.sink.complete)
        self.top.lock()
        self.plant({"index.html": b"second"})
        self.top.unlock()
        self.wait_for("index.html", b"second")
        self.top.stop()
        self.top.wait()
        self.plant({"index.html": b"the third"})
        self.top.start()
        self.wait_for("index.html", b"the third")
        self.source.cancel()
        self.wait_until(lambda: "cancelled" in self.sink.describe()["carousels"][0])

    def test_a_change_that_cannot_be_carried_is_counted_and_the_rest_stays(self):
        self.chain(blocks.throttle(1, 2e6), watch_ms=20)
        self.plant({"bad\nname": b""})
        self.start()
        self.wait_until(lambda: self.source.stats()["drops"] == {"update_failed": 1})
        self.wait_until(self.sink.complete)
        self.assert_tree(SITE)


if __name__ == "__main__":
    gr_unittest.main()
