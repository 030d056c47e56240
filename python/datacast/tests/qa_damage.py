# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever is done to a stream of any link, what comes out went in."""

import random

from gnuradio import datacast, gr_unittest

from qa_support import LinkCase, udp, with_id

SHORT = {"frame": "short"}
LINKS = {
    "gse": (datacast.gse, SHORT), "gse-hem": (datacast.gse, {**SHORT, "hem": True}),
    "tlv": (datacast.tlv, {}), "hcfb": (datacast.tlv, {"compress": True, "refresh_packets": 4}),
    "alp": (datacast.alp, {}), "alp-baseband": (datacast.alp, {**SHORT, "code_rate": "8/15"}),
    "alp-segments": (datacast.alp, {"segment_bytes": 300}),
    "mpe": (datacast.mpe, {}), "ule": (datacast.ule, {})}
# Where no CRC covers a packet, only its own checksum shows some splices.
DROP_SUSPECTS = {module: {"drop_suspects": True}
                 for module in (datacast.gse, datacast.tlv, datacast.alp, datacast.mpe)}


def traffic(chance, sizes, count=300):
    return [with_id(udp(chance.randbytes(chance.choice(sizes))), number) for number in range(count)]


def frames_of(link, packets):
    module, options = LINKS[link]
    encoder = module.encoder(**options)
    for packet in packets:
        encoder.push(packet)
    return [frame.data for frame in iter(lambda: encoder.pull("flush"), None)]


def decoded(link, parts, **options):
    decoder = LINKS[link][0].decoder(**options)
    got = [packet.data for part in parts for packet in decoder.push(part)]
    return got + [packet.data for packet in decoder.finish()], decoder.stats()["drops"]


class Damage(LinkCase):
    def each(self, seeds=6):
        for link in LINKS:
            for seed in range(seeds):
                chance = random.Random(seed)
                # Packets of one size let a loss join two of them exactly.
                packets = traffic(chance, [100] if seed % 2 else [20, 100, 500, 1400, 5000])
                yield link, seed, chance, packets, frames_of(link, packets)

    def went_in(self, link, parts, packets, least, **options):
        got, drops = decoded(link, parts, **options)
        self.assertEqual([packet.hex()[:80] for packet in set(got) - set(packets)], [], drops)
        self.assertGreaterEqual(len(set(got)), least * len(packets), drops)

    def test_lost_and_cut_frames(self):
        for link, seed, chance, packets, frames in self.each():
            for at in sorted(chance.sample(range(8, len(frames) - 8), 3), reverse=True):
                frames[at:at + 1] = [frames[at][:chance.randrange(1, len(frames[at]))]] * (at % 2)
            with self.subTest(link=link, seed=seed):
                self.went_in(link, frames, packets, 0.7)

    def test_a_repeated_datagram_costs_nothing(self):
        for link, seed, chance, packets, frames in self.each():
            for at in sorted(chance.sample(range(8, len(frames) - 2), 8), reverse=True):
                frames.insert(at, frames[at])
            with self.subTest(link=link, seed=seed):
                self.went_in(link, frames, packets, 1)

    def test_after_a_slip_each_link_locks_again(self):
        for link, seed, chance, packets, frames in self.each(12):
            stream = b"".join(frames)
            at, size = chance.randrange(len(stream) // 4, len(stream) // 2), 1 + seed * seed
            stream = (stream[:at] + stream[at + size:] if seed % 3 else
                      stream[:at] + chance.randbytes(size) + stream[at:])
            with self.subTest(link=link, seed=seed):
                self.went_in(link, [stream], packets, 0.8)

    def test_a_loss_of_whole_frames_from_the_middle_of_one_to_the_middle_of_another(self):
        for link, seed, chance, packets, frames in self.each(12):
            first = chance.randrange(8, len(frames) - 8)
            at = len(b"".join(frames[:first])) + len(frames[first]) * 2 // 3
            stream = b"".join(frames)
            with self.subTest(link=link, seed=seed):
                self.went_in(link, [stream[:at] + stream[at + len(frames[first + 1]):]], packets,
                             0.8, **DROP_SUSPECTS.get(LINKS[link][0], {}))

    def test_checksums_that_were_left_to_the_card_pass_every_link(self):
        for link in LINKS:
            for period in 1, 2, 7, 50:
                packets = traffic(random.Random(period), [20, 500, 5000])
                packets[::period] = [one[:26] + b"\x12\x34" + one[28:] for one in packets[::period]]
                frames = frames_of(link, packets)
                with self.subTest(link=link, period=period):
                    for parts in frames, [b"".join(frames)]:
                        self.assertEqual(decoded(link, parts), (packets, {}))

    def test_the_same_packet_again_and_again_is_no_repeat(self):
        for link in LINKS:
            for size in 100, 1036, 837, 9000:
                packets = [udp(bytes(size))] * 60
                with self.subTest(link=link, size=size):
                    self.assertEqual(decoded(link, frames_of(link, packets)), (packets, {}))

    def test_a_carousel_that_restarts_under_loss_gives_each_name_its_own_content(self):
        def edition(names):
            folder = self.folder / f"in{len(list(self.folder.iterdir()))}"
            folder.mkdir()
            for name in names:
                (folder / name).write_text(f"I am {name}".ljust(300))
            self.datacast("carousel", "pack", "--module-bytes", "100", "--cycles", "2", folder, "x")
            data = (self.folder / "x").read_bytes()
            return [data[at:at + 188] for at in range(0, len(data), 188)]

        names = [f"f{number:03}" for number in range(250)]
        before, after = edition(names), edition(names[1:] + ["zzzz"])
        for seed in range(12):
            chance = random.Random(seed)
            stream = before[:chance.randrange(len(before))] + after[chance.randrange(60):]
            (self.folder / "x").write_bytes(b"".join(one for one in stream
                                                     if chance.random() > 0.02))
            self.command("sh", "-c", f"datacast carousel unpack x out{seed}; true")
            for path in (self.folder / f"out{seed}").glob("*"):
                self.assertEqual(path.read_text().strip(), f"I am {path.name}", seed)
        self.assertGreater(len(list(self.folder.glob("out*/*"))), 1000)


if __name__ == "__main__":
    gr_unittest.main()
