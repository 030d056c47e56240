# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames are jammed between modulator and receiver. The receiver says so, every block passes that
on, and nothing comes out that did not go in."""

import functools
import random
import struct

import numpy
import pmt
from gnuradio import blocks, datacast, dtv, gr, gr_unittest

from qa_support import LinkCase, messages, pdu, post, udp, with_id
from qa_support_signals import Channel, dummy_frame, mode, modulate, plframes

OURS, THEIRS = mode("qpsk1/2 short"), mode("32apsk8/9 short")
SHORT = {"frame": "short", "modcod": "qpsk1/2"}
ESN0_DB = 7


def traffic(count, seed=0):
    """With a header of four bytes, eleven of these fill a frame. So wherever frames are lost, the
    rest of one packet fits the start of another, and no checksum shows it."""
    chance, packets = random.Random(seed), []
    for number in range(count):
        rtp = struct.pack("!HHII", 0x8060, number, 160 * number, 7)
        packet = with_id(udp(rtp + chance.randbytes(35), "192.0.2.2"), number)
        packets.append(packet[:26] + bytes(2) + packet[28:])
    return packets


# An odd packet comes first, so that frames end within packets.
PACKETS = [udp(b"first", "192.0.2.2", 9), *traffic(900)]


def gse_frames(packets=PACKETS, **options):
    return datacast.gse.encoder(**{**SHORT, **options}).encode(packets)


def tlv_frames(**options):
    stream = datacast.tlv.encoder(**options).encode(PACKETS)
    return datacast.bbframe.packer(payload="bytes", **SHORT).encode(stream)


def mpe_frames():
    stream = b"".join(datacast.mpe.encoder().encode(PACKETS)) + 10 * b"\x47\x1f\xff\x10".ljust(188)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(list(stream)),
                dtv.dvb_bbheader_bb(OURS.standard, OURS.framesize, OURS.rate, dtv.RO_0_25,
                                    dtv.INPUTMODE_NORMAL, dtv.INBAND_OFF, 168, 4000000), sink)
    top.run()
    return [row.tobytes() for row in numpy.packbits(
        numpy.array(sink.data(), numpy.uint8).reshape(-1, OURS.kbch), axis=1)]


ROHC = {"compress": True, "rtp_port": 5004, "refresh_packets": 20}
ROHC_DECODER = functools.partial(datacast.gse.decoder, decompress=True)
LINKS = {
    "gse": (gse_frames, datacast.gse.decoder),
    "gse-hem": (lambda: gse_frames(hem=True), datacast.gse.decoder),
    "gse-rohc": (lambda: gse_frames(**ROHC), ROHC_DECODER),
    "gse-hem-rohc": (lambda: gse_frames(hem=True, **ROHC), ROHC_DECODER),
    "tlv": (tlv_frames, lambda: datacast.tlv.decoder(container="padded")),
    "tlv-hcfb": (lambda: tlv_frames(compress=True, refresh_packets=20),
                 lambda: datacast.tlv.decoder(container="padded")),
    "mpe": (mpe_frames, datacast.mpe.decoder)}


@functools.cache
def sent(link):
    frames = LINKS[link][0]()
    return frames, modulate(OURS, frames)


def jammed(rows, *bursts, seed=1):
    """Noise replaces the symbols in each burst, whose start and end are given in rows."""
    starts = numpy.cumsum([0, *map(len, rows)])
    symbols, channel = numpy.concatenate(rows), Channel(seed=seed)
    noise = channel.noise(len(symbols), 3)
    for burst in bursts:
        start, end = numpy.interp(burst, range(len(starts)), starts).astype(int)
        symbols[start:end] = noise[start:end][::-1]
    return channel(symbols, ESN0_DB)


def received(samples, **options):
    return datacast.s2.receiver(2e6, 1e6, **options).decode(samples)


def gaps(frames):
    return {at: frame.gap_frames for at, frame in enumerate(frames) if frame.gap}


def between(rows, others):
    return [row for pair in zip(rows, others) for row in pair]


def data_of(packets):
    return [packet.data for packet in packets]


class Receiver(LinkCase):
    def setUp(self):
        super().setUp()
        self.frames, rows = plframes(OURS, 24)
        self.rows = list(rows)

    def test_failed_and_missed_frames_are_a_gap_of_their_number(self):
        for threads in 1, 3:
            got = received(jammed(self.rows, (4.1, 4.9), (8.1, 13.9), (18, 18.9)), threads=threads)
            self.assertEqual(data_of(got), [frame for at, frame in enumerate(self.frames)
                                            if at not in (4, *range(8, 14), 18)])
            self.assertEqual(gaps(got), {4: 1, 7: 6, 11: 1})
            self.assertTrue(all(frame.verified for frame in got))

    def test_a_bad_bbheader_is_a_gap(self):
        self.rows[5] = modulate(OURS, [b"\xff" + self.frames[5][1:]])[0]
        self.assertEqual(gaps(received(jammed(self.rows))), {5: 1})

    def test_a_lost_lock_and_a_new_signal_are_gaps_of_unknown_size(self):
        self.rows.insert(10, numpy.zeros(50000))
        receiver = datacast.s2.receiver(2e6, 1e6)
        self.assertEqual(gaps(receiver.decode(jammed(self.rows))), {10: None})
        self.assertEqual(gaps(receiver.decode(jammed(self.rows[:5]))), {0: None})

    def test_dummy_frames_and_the_first_frame_are_no_gap(self):
        got = received(jammed(between(self.rows, 24 * [dummy_frame()]), (0.1, 0.9)))
        self.assertEqual((data_of(got), gaps(got)), (self.frames[1:], {}))

    def test_frames_that_are_filtered_out_or_out_of_reach_are_no_gap(self):
        for other, options in ((mode("qpsk1/3 short"), {"modcods": "qpsk1/2"}),
                               (mode("qpsk1/2"), {"frame": "short"}), (THEIRS, {})):
            rows = between(self.rows, plframes(other, 12)[1])
            got = received(jammed(rows, (12.1, 12.9)), **options)
            self.assertEqual((len(got), gaps(got)), (11, {6: 1}), other.name)

    def test_a_fade_of_our_own_modcod_is_a_gap_though_others_decode(self):
        rows = between(self.rows, plframes(mode("8psk3/5 short"), 12)[1])
        rows[13] = 0.55 * rows[13]
        got = received(jammed(rows))
        self.assertEqual((len(got), gaps(got)), (23, {13: 1}))

    def test_a_burst_in_the_first_frame_of_a_modcod_is_a_gap(self):
        self.rows[5] = plframes(mode("qpsk2/3 short"), 1, pilots=False)[1][0]
        self.assertEqual(gaps(received(jammed(self.rows, (5.05, 5.95)))), {5: 1})

    def test_a_modcod_is_given_up_after_three_seconds_and_its_return_is_a_gap(self):
        fading = plframes(mode("8psk3/5 short"), 60)[1]
        fading[2:59] *= 0.55
        got = datacast.s2.receiver(4e5, 2e5).decode(jammed(between(3 * self.rows, fading)))
        # A pair of frames takes 13,968 symbols, so 42 pairs fit in three seconds.
        self.assertEqual(gaps(got), {**{5 + at: 1 for at in range(42)}, 62: None})


class Links(LinkCase):
    def check(self, got, least):
        self.assertEqual([packet.hex() for packet in set(got) - set(PACKETS)], [])
        self.assertGreaterEqual(len(set(got)), least * len(PACKETS))

    def test_nothing_comes_out_that_did_not_go_in(self):
        for link, (_, decoder) in LINKS.items():
            frames, rows = sent(link)
            for seed in range(3):
                chance = random.Random(f"{link} {seed}")
                starts = [chance.uniform(3, len(frames) - 8) for _ in range(4)]
                got = received(jammed(list(rows), *(
                    (start, start + chance.choice([0.8, 1.5, 3, 7])) for start in starts),
                    seed=seed))
                with self.subTest(link=link, seed=seed):
                    self.assertTrue(gaps(got))
                    self.check(data_of(decoder().decode(got)), 0.7 * len(got) / len(frames))

    def test_frames_for_others_cost_no_packet(self):
        far = plframes(THEIRS, 1)[1][0]
        near = modulate(OURS, gse_frames(traffic(1000, seed=1), stream_id=2))
        for options in {"hem": True}, ROHC:
            rows = modulate(OURS, gse_frames(stream_id=1, **options))
            got = received(jammed([row for pair in zip(rows, near) for row in (*pair, far)]))
            self.assertEqual(data_of(ROHC_DECODER(stream_id=1).decode(got)), PACKETS)

    def test_the_command_and_its_file_of_frames(self):
        frames, rows = sent("gse-hem")
        jammed(list(rows), (10.1, 12.9), (30.1, 30.9)).tofile(self.folder / "air.cf32")
        self.command("datacast-rx", "--sample-rate", "2M", "--frames", "frames", "air.cf32",
                     "rx.pcap")
        # No frame before the last has padding for the container to leave out.
        numbers = (self.folder / "frames").read_bytes()[3::4 + len(frames[0])]
        self.assertEqual(list(numbers),
                         [at for at in range(len(frames)) if at not in (10, 11, 12, 30)])
        self.datacast("decap", "frames", "decap.pcap")
        for name in "rx.pcap", "decap.pcap":
            with self.subTest(name):
                self.check(self.packets_of(name), 0.9)

    def test_a_loss_that_was_known(self):
        self.command("datacast-rx", "--sample-rate", "2M", "--decompress",
                     self.vector("../field/signals/rohc-fade.cs8"), "out.pcap")
        got = self.packets_of("out.pcap")
        self.assertTrue(got)
        self.assertEqual(
            set(got) - set(self.packets_of(self.vector("../field/signals/rohc-fade.sent.pcap"))),
            set())


class Blocks(LinkCase):
    def setUp(self):
        super().setUp()
        self.top = gr.top_block()

    def test_the_receivers_say_it_in_keys_and_tags(self):
        rows = list(plframes(OURS, 12)[1])
        rows.insert(8, numpy.zeros(50000))
        source = blocks.vector_source_c(jammed(rows, (3.1, 4.9)))
        receiver, debug = datacast.dvbs2_receiver(2e6, 1e6), blocks.message_debug()
        sink = blocks.vector_sink_b()
        self.top.connect(source, receiver)
        self.top.msg_connect(receiver, "frames", debug, "store")
        self.top.connect(source, datacast.dvbs2_demodulator(**SHORT), sink)
        self.run_to_end(self.top)
        facts = [(at, "verified", "True") for at in range(10)] + [(3, "gap", "2"),
                                                                  (6, "gap", "True")]
        self.assertCountEqual(
            [(at, name, str(keys[name])) for at, (keys, _) in enumerate(messages(debug))
             for name in ("verified", "guessed", "gap") if name in keys], facts)
        self.assertCountEqual([(tag.offset / (OURS.kbch // 8), str(tag.key),
                                str(pmt.to_python(tag.value))) for tag in sink.tags()], facts)

    def spliced(self, frames, lost, value):
        """A stream of the frames less one, with a tag where that was."""
        tag = gr.tag_utils.python_to_tag(
            (len(b"".join(frames[:lost])), pmt.intern("gap"), pmt.to_pmt(value), pmt.PMT_F))
        return blocks.vector_source_b(list(b"".join(frames[:lost] + frames[lost + 1:])), tags=[tag])

    def all_but_one_frame(self, got):
        # Frame 70 holds ten whole packets, and parts of two.
        self.assertEqual(got, PACKETS[:770] + PACKETS[782:])

    def test_a_decoder_heeds_a_tag(self):
        for value, malformed in (1, 0), (True, 0), ("some", 1):
            top, block = gr.top_block(), datacast.gse_decapsulator()
            top.connect(self.spliced(gse_frames(hem=True), 70, value), block)
            self.all_but_one_frame(self.receive(top, block))
            self.assertEqual(block.stats()["drops"].get("malformed_pdu", 0), malformed)

    def test_the_unpacker_passes_a_gap_on(self):
        unpacker, sink = datacast.bbframe_unpacker(), blocks.vector_sink_b()
        debug = blocks.message_debug()
        self.top.connect(self.spliced(tlv_frames(), 70, 1), unpacker, sink)
        self.top.msg_connect(unpacker, "pdus", debug, "store")
        self.run_to_end(self.top)
        self.assertEqual([(tag.offset, str(tag.key)) for tag in sink.tags()], [(70 * 869, "gap")])
        self.assertEqual([at for at, (keys, _) in enumerate(messages(debug))
                          if "gap" in (keys or {})], [70])

    def test_a_decoder_reads_the_keys_and_counts_bad_values(self):
        frames = tlv_frames()
        block, debug = datacast.bbframe_unpacker(container="padded"), blocks.message_debug()
        self.top.msg_connect(block, "frames", debug, "store")
        given = [{}, {"gap": 3}, {"gap": True}, {"gap": 0}, {"gap": False}, {"gap": -1},
                 {"verified": False, "guessed": True}, {"verified": "yes", "guessed": 1}]
        self.start(self.top)
        for frame, keys in zip(frames, given):
            post(block, "frames", pdu(frame, **{"verified": True, **keys}))
        self.wait_until(lambda: debug.num_messages() == len(given))
        good = {"verified": True}
        self.assertEqual([keys for keys, _ in messages(debug)], [
            good, {**good, "gap": 3}, {**good, "gap": True}, good, good, {**good, "gap": True},
            {"guessed": True}, {"guessed": True}])
        self.assertEqual(block.stats()["drops"]["malformed_pdu"], 2)


if __name__ == "__main__":
    gr_unittest.main()
