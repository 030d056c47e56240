# SPDX-License-Identifier: GPL-3.0-or-later
"""Two modems in network namespaces of their own, joined through noise. The demo, the tests and the
benchmarks use this."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

import numpy
from gnuradio import analog, blocks, gr, zeromq

from .. import _modulators, _native

ADDRESSES = "10.7.0.1", "10.7.0.2"
SAMPLES_PER_SYMBOL = 2


def _signal_power() -> float:
    """Of a modem that has APSK among its MODCODs, and so leaves room for their peaks."""
    modcod, graph, sink = "16apsk3/4", gr.top_block(), blocks.vector_sink_c()
    size = 10 * _native.bbframe.find_modcod(modcod, "short").kbch
    graph.connect(blocks.vector_source_b(numpy.random.default_rng(1).integers(0, 2, size).tolist()),
                  _modulators.dvbs2_modulator(modcod, "short"), sink)
    graph.run()
    return float(numpy.var(sink.data()))


class Pair(contextlib.ExitStack):
    """Ends 0 and 1. Their samples pass through Unix sockets, which no namespace stops."""

    def __init__(self, esn0_db: float, *flags: str) -> None:
        super().__init__()
        self._flags = flags
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.modems: dict[int, subprocess.Popen[str]] = {}
        self._enter = [self._namespace() for _ in ADDRESSES]
        self._channel = gr.top_block()
        self._noise = [self._direction(end) for end in (0, 1)]
        self.power = _signal_power()
        self.set_esn0(esn0_db)
        self._channel.start()
        self.callback(self._channel.wait)
        self.callback(self._channel.stop)

    def _namespace(self) -> list[str]:
        """Returns the words that run a command in it. It lasts while our end of a pipe does."""
        as_root = os.geteuid() == 0
        holder = self._spawn(["unshare", "-n" if as_root else "-rn", "sh", "-c", "echo; exec cat"],
                             stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not (holder.stdout and holder.stdout.readline()):
            self.close()
            raise OSError("cannot make a network namespace; try again as root")
        user = [] if as_root else ["-U", "--preserve-credentials"]
        return ["nsenter", *user, "-n", "-t", str(holder.pid)]

    def _spawn(self, words: Sequence[str], **pipes: Any) -> "subprocess.Popen[str]":
        program = self.enter_context(subprocess.Popen(words, text=True, **pipes))
        self.callback(program.kill)
        return program

    def _socket(self, role: str, end: int) -> str:
        return f"ipc://{self.folder}/{role}{end}"

    def _direction(self, end: int) -> Any:
        size, gain, add = gr.sizeof_gr_complex, blocks.multiply_const_cc(0), blocks.add_cc()
        self._channel.connect(zeromq.pull_source(size, 1, self._socket("sent", end), 100, False, 4),
                              add, zeromq.push_sink(size, 1, self._socket("heard", 1 - end), 100,
                                                    False, 4))
        self._channel.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1, 1 + end, 1 << 16),
                              gain, (add, 1))
        return gain

    def set_esn0(self, esn0_db: float, ends: Sequence[int] = (0, 1)) -> None:
        """For what those ends send."""
        for end in ends:
            self._noise[end].set_k((self.power * SAMPLES_PER_SYMBOL / 10 ** (esn0_db / 10)) ** 0.5)

    def run(self, end: int, *words: str, **pipes: Any) -> "subprocess.Popen[str]":
        return self._spawn([*self._enter[end], *words], **pipes)

    def start(self, end: int, *flags: str) -> None:
        (self.folder / f"stats{end}").unlink(missing_ok=True)
        program = "from gnuradio.datacast._programs.modem import main; raise SystemExit(main())"
        self.modems[end] = self.run(
            end, sys.executable, "-c", program, "--address", f"{ADDRESSES[end]}/24", "--stats",
            str(self.folder / f"stats{end}"), *self._flags, *flags, "tun:dc0",
            "zmq:" + self._socket("sent", end), "zmq:" + self._socket("heard", end))

    def stats(self, end: int) -> Optional[dict[str, Any]]:
        """Nothing if the modem has not written them yet."""
        try:
            return dict(json.loads((self.folder / f"stats{end}").read_text()))
        except (OSError, ValueError):
            return None

    def wait_until(self, end: int, condition: Callable[[dict[str, Any]], object]) -> dict[str, Any]:
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and self.modems[end].poll() is None:
            if (stats := self.stats(end)) and condition(stats):
                return stats
            time.sleep(0.02)
        raise OSError(f"modem {end + 1} did not get there; its counters are {self.stats(end)}")

    def wait_for_link(self) -> None:
        for end in self.modems:
            self.wait_until(end, lambda stats: stats["acm"]["is_heard"])


def show_ping() -> None:
    print("Two modems, each in a network namespace, joined through noise. The lines that start\n"
          "with `out:` are the first modem's.", flush=True)
    with Pair(12) as pair:
        pair.start(0)
        pair.start(1, "--quiet")
        pair.wait_for_link()
        for esn0_db in 12, 4:
            print(f"\nAt an Es/N0 of {esn0_db} dB:", flush=True)
            pair.set_esn0(esn0_db)
            time.sleep(1.5)
            if pair.run(0, "ping", "-c", "4", "-i", "0.5", ADDRESSES[1]).wait() != 0:
                raise OSError("the ping got no answer")
