# SPDX-License-Identifier: GPL-3.0-or-later
"""Latency, overload, idle load, batches and CPU share of the blocks."""

import gc
import resource
import time
from pathlib import Path
from typing import Any

import numpy
from gnuradio import blocks, datacast, dtv, gr

from support import IMIX, check, run, write_capture

ITEMS_PER_SECOND = 2e6


class PacedSink(gr.sync_block):
    """A radio at 1 Msym/s. Its FIFO holds 8 ms, and counts as in flight."""

    FIFO = 16000

    def __init__(self) -> None:
        gr.sync_block.__init__(self, "paced_sink", [numpy.complex64], None)
        self.taken, self.starved, self.empty_at, self.asked_at = 0, 0, 0.0, 0.0

    def played(self) -> float:
        return self.taken - max(0.0, self.empty_at - time.monotonic()) * ITEMS_PER_SECOND

    def work(self, inputs: list[Any], _: object) -> int:
        count, now = min(len(inputs[0]), 2048), time.monotonic()
        # It ran dry while it waited for samples, and not because it overslept.
        self.starved += self.asked_at < self.empty_at < now
        time.sleep(max(0.0, self.empty_at - now - (self.FIFO - count) / ITEMS_PER_SECOND))
        self.asked_at = time.monotonic()
        self.empty_at = max(self.empty_at, self.asked_at) + count / ITEMS_PER_SECOND
        self.taken += count
        return count


def chain(frame: str, **options: Any) -> tuple[list[Any], int]:
    """The encapsulator with gr-dtv's blocks for QPSK 1/2, and the items of a PLFRAME."""
    entry = datacast.bbframe.find_modcod("qpsk1/2", frame)
    fec = entry.standard, entry.framesize, entry.rate
    code = entry.framesize, entry.rate, entry.constellation
    return [datacast.gse_encapsulator(*fec, **options), dtv.dvb_bbscrambler_bb(*fec),
            dtv.dvb_bch_bb(*fec), dtv.dvb_ldpc_bb(*fec, dtv.MOD_OTHER),
            dtv.dvbs2_interleaver_bb(*code), dtv.dvbs2_modulator_bc(*code, dtv.INTERPOLATION_OFF),
            dtv.dvbs2_physical_cc(*code, dtv.PILOTS_OFF, 0)], 2 * entry.symbols()


def on_air(parts: list[Any], items: int, with_credit: bool = True) -> tuple[Any, PacedSink]:
    graph, sink = gr.top_block(), PacedSink()
    credit = datacast.frame_credit(gr.sizeof_gr_complex, items)
    graph.connect(*parts, credit, sink)
    if with_credit:
        graph.msg_connect(credit, "credit", parts[0], "credit")
    return graph, sink


def stop(graph: Any) -> None:
    graph.stop()
    graph.wait()


def latency(_: Path) -> None:
    for frame in "normal", "short":
        for with_credit in True, False:
            parts, items = chain(frame)
            graph, sink = on_air(parts, items, with_credit)
            graph.start()
            time.sleep(1)
            sink.starved, most, end = 0, 0.0, time.monotonic() + 5
            while time.monotonic() < end:
                most = max(most, parts[0].stats()["frames"] - sink.played() / items)
                time.sleep(0.002)
            starved = sink.starved
            stop(graph)
            check(sink.taken > 5 * ITEMS_PER_SECOND, "the sink got too little")
            print(f"latency, {frame} frames, {'with' if with_credit else 'no'} credit: at most "
                  f"{most:.1f} frames in flight ({1e3 * most * items / ITEMS_PER_SECOND:.0f} ms), "
                  f"sink starved {starved} times")


def resident_kib() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() // 1024


def overload(folder: Path) -> None:
    parts, items = chain("normal", max_delay_ms=300, codel_target_ms=0)
    graph, _sink = on_air(parts, items)
    capture = write_capture(folder / "in", 24000, gap_us=8 * sum(IMIX) / len(IMIX) / 2)
    graph.msg_connect(datacast.pcap_source(capture, speed=1), "pdus", parts[0], "pdus")
    # The paced sink leaves garbage, which would count as growth.
    gc.enable()
    graph.start()
    time.sleep(3)
    before, delay = resident_kib(), 0.0
    for _ in range(1000):
        delay = max(delay, parts[0].stats()["queue_delay_ms"])
        time.sleep(0.01)
    growth, stats = resident_kib() - before, parts[0].stats()
    stop(graph)
    gc.disable()
    check(stats["drops"].get("queue_timeout", 0) > stats["packets"] / 2, "no overload")
    print(f"overload, twice the link rate for 10 s, max_delay_ms 300: delay at most {delay:.0f} "
          f"ms, memory grew {growth} KiB, {stats['packets']} sent, drops {stats['drops']}")


def idle(_: Path) -> None:
    graph = gr.top_block()
    sender, receiver = datacast.gse_encapsulator(), datacast.gse_decapsulator()
    graph.msg_connect(sender, "frames", receiver, "frames")
    paced, _sink = on_air(*chain("normal"))
    for name, top in ("messages only", graph), ("idle frames through gr-dtv", paced):
        top.start()
        time.sleep(0.5)
        start = thread_times()[0]
        time.sleep(2)
        print(f"idle, {name}: the encapsulator takes "
              f"{50e-9 * (thread_times()[0] - start):.2f} % of a core")
        stop(top)


def batches(folder: Path) -> None:
    for name, sizes in ("40 bytes", (40,)), ("IMIX", IMIX):
        rates = []
        for batch_size, count in (1, 120_000), (256, 1_200_000):
            graph, sender = gr.top_block(), datacast.gse_encapsulator(packed=True)
            receiver = datacast.gse_decapsulator(batch_size=batch_size)
            end = datacast.label_filter()
            source = datacast.pcap_source(write_capture(folder / "in", count, sizes),
                                          batch_size=batch_size)
            graph.msg_connect(source, "pdus", sender, "pdus")
            graph.connect(sender, receiver)
            graph.msg_connect(receiver, "pdus", end, "pdus")
            start = time.monotonic()
            graph.run()
            rates.append(count / (time.monotonic() - start))
            check(end.stats()["packets"] == count, "packets were lost")
        print(f"batches, {name}: {rates[0] / 1e6:.2f} million packets a second singly, "
              f"{rates[1] / 1e6:.2f} in batches of 256: {rates[1] / rates[0]:.1f} times")


def thread_times() -> Any:
    """The CPU time so far of the encapsulator's threads, and of gr-dtv's."""
    threads = [((task / "comm").read_text(), int((task / "schedstat").read_text().split()[0]))
               for task in Path("/proc/self/task").iterdir()]
    return numpy.array([sum(spent for name, spent in threads if name.startswith(prefix))
                        for prefix in ("gse_encap", "dvb")])


def cpu_share(folder: Path) -> None:
    capture = write_capture(folder / "in", 24000)
    for batch_size in 1, 256:
        (parts, _), graph = chain("normal"), gr.top_block()
        source = datacast.pcap_source(capture, repeat=True, batch_size=batch_size)
        graph.msg_connect(source, "pdus", parts[0], "pdus")
        graph.connect(*parts, blocks.null_sink(gr.sizeof_gr_complex))
        graph.start()
        time.sleep(1)
        before, frames = thread_times(), parts[0].stats()["frames"]
        time.sleep(4)
        ours, theirs = thread_times() - before
        stats = parts[0].stats()
        stop(graph)
        check(ours > 0 and stats["padding_bytes"] < stats["frame_bytes"] / 100, "no full load")
        print(f"cpu_share, IMIX in batches of {batch_size}: {100 * ours / theirs:.1f} % of "
              f"gr-dtv's CPU time, at {(stats['frames'] - frames) / 4:.0f} frames a second")


if __name__ == "__main__":
    # A collection would hold the paced sink up for longer than its FIFO lasts.
    gc.disable()
    run(latency, overload, idle, batches, cpu_share)
