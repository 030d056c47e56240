# SPDX-License-Identifier: GPL-3.0-or-later
"""The DVB-S2 receiver's error rates, time to lock and speed. docs/receiver.md has the method."""

import argparse
import importlib
import json
import resource
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

import numpy
from gnuradio import datacast

sys.path.append(str(Path(__file__).parents[1] / "python/datacast/tests"))
signals: Any = importlib.import_module("qa_support_signals")
faults: Any = importlib.import_module("qa_support_faults")
SETS: dict[str, tuple[str, Callable[[int], object]]] = {
    "s2": ("DVB-S2, normal frames", lambda code: code < 128 and not code & 2),
    "s2x": ("S2X, normal frames", lambda code: 128 < code < 216),
    "short": ("DVB-S2 and S2X, short frames", lambda code: code < 128 and code & 2 or code >= 216)}


@dataclass
class Outcome:
    frames: int = 0
    lost: int = 0
    wrong: int = 0
    # For each run, the frames before the first good one.
    locking: list[int] = field(default_factory=list)
    worst_esn0_error: float = 0


class Trial:
    """One signal, to be received again and again through other noise."""

    def __init__(self, entry: Any, pilots: bool, frames: int, **impairments: float) -> None:
        self.channel = signals.Channel(**{"offset": 0.01, "clock_ppm": 20, **impairments})
        sent, symbols = signals.plframes(entry, frames, pilots)
        self.sent = {frame: index for index, frame in enumerate(sent)}
        self.clean = self.channel.shape(symbols)
        self.noise = self.channel.noise(len(self.clean) + 1_000_000, 0)
        self.random = numpy.random.default_rng(entry.pls_code)

    def samples(self, esn0_db: float) -> Any:
        start = self.random.integers(1_000_000)
        noise = self.noise[start:start + len(self.clean)] * numpy.float32(10 ** (-esn0_db / 20))
        noise += self.clean
        return noise

    def run(self, esn0_db: float, frames: int, enough_lost: int = 40) -> Outcome:
        outcome = Outcome()
        while len(outcome.locking) * len(self.sent) < frames and outcome.lost < enough_lost:
            got = datacast.s2.receiver(self.channel.ratio, 1).decode(self.samples(esn0_db))
            places = [self.sent[frame.data] for frame in got if frame.data in self.sent]
            first = places[0] if places else len(self.sent)
            outcome.locking.append(first)
            # Frames before the first good one count as lost from the eleventh on.
            counted = len(self.sent) - min(first, 10)
            outcome.frames += counted
            outcome.lost += counted - len(places)
            outcome.wrong += len(got) - len(places)
            outcome.worst_esn0_error = max([outcome.worst_esn0_error,
                                            *(abs(frame.esn0_db - esn0_db) for frame in got)])
        return outcome


def chosen(names: list[str]) -> list[Any]:
    return [entry for name in names for entry in (
        [one for one in signals.MODES if SETS[name][1](one.pls_code)] if name in SETS
        else map(signals.mode, signals.VLSNR_DB if name == "vlsnr" else [name]))]


def errors(arguments: argparse.Namespace) -> None:
    """A line of JSON for each MODCOD and margin over the standard's ideal Es/N0."""
    for entry in chosen(arguments.modcods):
        trial = Trial(entry, not arguments.no_pilots, arguments.run_frames,
                      **json.loads(arguments.channel))
        for margin in arguments.margins:
            result = trial.run(signals.threshold_db(entry) + margin, arguments.frames)
            print(json.dumps({
                "modcod": signals.name_of(entry), "margin_db": margin, "frames": result.frames,
                "lost": result.lost, "wrong": result.wrong, "worst_lock": max(result.locking),
                "esn0_error_db": round(result.worst_esn0_error, 2)}), flush=True)


def curves(arguments: argparse.Namespace) -> None:
    """Each MODCOD's frame error rate, in steps of 0.1 dB until nothing is lost."""
    from matplotlib.figure import Figure
    figure = Figure((10, 2.8 * len(arguments.modcods)), layout="constrained")
    plots = figure.subplots(len(arguments.modcods), squeeze=False)[:, 0]
    for group, plot in zip(arguments.modcods, plots):
        for entry in chosen([group]):
            trial = Trial(entry, not arguments.no_pilots, arguments.run_frames,
                          **json.loads(arguments.channel))
            ideal, points = signals.threshold_db(entry), []
            for margin in numpy.arange(-0.7, 4, 0.1):
                result = trial.run(ideal + margin, arguments.frames)
                # No loss is drawn at the foot of the plot.
                points.append((ideal + margin, max(result.lost, 0.5) / result.frames))
                if result.lost == 0:
                    break
            print(json.dumps({"modcod": signals.name_of(entry),
                              "margin_db": round(points[-1][0] - ideal, 1)}), flush=True)
            line, = plot.semilogy(*zip(*points), linewidth=1)
            plot.text(ideal, 1.3, entry.name, rotation=90, size=5, ha="center",
                      color=line.get_color())
        plot.set(title=SETS[group][0] if group in SETS else group, xlabel="Es/N0 (dB)",
                 ylabel="Frame error rate", ylim=(0.5 / arguments.frames, 60))
        plot.grid(alpha=0.3)
    figure.savefig(arguments.picture, dpi=130)


def losses(_: argparse.Namespace) -> None:
    """The manual's table: how much more Es/N0 each fault needs than white noise alone."""
    def threshold(bench: Any, name: str) -> float:
        """The least level, to 0.1 dB, at which at most one of 100 frames is lost."""
        bench.prepare(f"{name} short", 102)
        low, high = -8, 120
        while high - low > 1:
            middle = (low + high) // 2
            lost = [place for place in bench.lost(faults.WHITE_DB[name] + middle / 10) if place > 1]
            low, high = (middle, high) if len(lost) > 1 else (low, middle)
        return float(faults.WHITE_DB[name] + high / 10)

    white = [threshold(faults.Bench(), name) for name in faults.WHITE_DB]
    print("| Fault |", " | ".join(faults.WHITE_DB), "|\n|---|--:|--:|--:|--:|")
    print("| None: the Es/N0 itself |", " | ".join(f"{level:.1f}" for level in white), "|")
    for title, (bench, _allowed) in list(faults.FAULTS.items())[1:]:
        cells = [threshold(bench, name) - level for name, level in zip(faults.WHITE_DB, white)]
        print(f"| {title} |", " | ".join(f"{loss:.1f}" for loss in cells), "|", flush=True)


def speed(_: argparse.Namespace) -> None:
    def rate(samples: Any, threads: int = 1) -> tuple[float, float]:
        """Million symbols for each second of CPU time, and of wall time. The best of three."""
        best = 0.0, 0.0
        for _ in range(3):
            receiver = datacast.s2.receiver(2, 1, threads=threads)
            cpu, wall = time.process_time(), time.perf_counter()
            receiver.decode(samples)
            best = (max(best[0], len(samples) / 2e6 / (time.process_time() - cpu)),
                    max(best[1], len(samples) / 2e6 / (time.perf_counter() - wall)))
        return best

    for name in "qpsk1/2", "8psk3/4", "16apsk3/4", "32apsk9/10":
        trial = Trial(signals.mode(name), True, 120)
        samples = trial.samples(signals.threshold_db(signals.mode(name)) + 1)
        print(f"{name}: {rate(samples)[0]:.1f} Msym per CPU second; "
              f"{rate(samples, 2)[1]:.1f} Msym/s with two threads")
    bench = faults.Bench([faults.echo(-10, 2.3), faults.spur(-10, 0.17)]).prepare("8psk3/4", 120)
    spoilt = (bench.clean + bench.channel.noise(len(bench.clean), 9.9)).astype(numpy.complex64)
    print(f"8psk3/4 with an echo and a spur: {rate(spoilt)[0]:.1f} Msym per CPU second; "
          f"{rate(spoilt, 2)[1]:.1f} Msym/s with two threads")
    print(f"noise alone: {2 * rate(trial.noise)[0]:.1f} Msample per CPU second")
    receiver, sizes = datacast.s2.receiver(2, 1), []
    for _round in range(100):
        receiver.push(samples)
        sizes.append(int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize())
    print(f"memory: {(sizes[-1] - sizes[9]) / 1e6:+.1f} MB from frame 1,200 to frame 12,000")


def main() -> None:
    parser = argparse.ArgumentParser("scripts/bench receiver", description=__doc__)
    parser.add_argument("job", nargs="?", choices=["speed", "errors", "curves", "losses"],
                        default="speed")
    parser.add_argument("--modcods", nargs="+", default=["s2"],
                        help="s2, s2x, short, vlsnr, or names such as 'qpsk1/2 short'")
    parser.add_argument("--margins", nargs="+", type=float, default=[0.4], metavar="DB")
    parser.add_argument("--frames", type=int, default=3000, help="at most, for each point")
    parser.add_argument("--run-frames", type=int, default=45, help="from one start to the next")
    parser.add_argument("--no-pilots", action="store_true")
    parser.add_argument("--channel", default="{}", help='such as {"phase_noise": 1e-5}')
    parser.add_argument("--picture", default="curves.png", help="where `curves` draws")
    arguments = parser.parse_args()
    jobs = {"speed": speed, "errors": errors, "curves": curves, "losses": losses}
    jobs[arguments.job](arguments)


if __name__ == "__main__":
    main()
