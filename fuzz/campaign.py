# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs each fuzz target until its coverage has stopped growing.

scripts/fuzz builds the program and runs this. All times are CPU time, so a busy machine
changes no result.
"""

import argparse
import contextlib
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable

import line_coverage

PYTHON_TARGET = "recordings"
# Short stacks for allocations make a target much faster. Replaying a finding shows whole ones.
SANITIZERS = {"ASAN_OPTIONS": "malloc_context_size=2:quarantine_size_mb=32",
              "UBSAN_OPTIONS": "print_stacktrace=1"}

# Targets that share code, and whose parts are alike. Each would otherwise spend most of its time
# on finding what another has found.
FAMILIES = [{"ts", "mpe", "ule", "pes", "containers"}, {"containers", "gse", "tlv"},
            {"alp", "alp_packets"}, {"rohc", "llc"}]
USUAL_SIZE = 4096
# The folders of lib/ that a target is for. Its input can stray into most other parsers too, and
# long goes on finding edges there. A target that is not named here is for all of lib/.
OWN_FOLDERS = {"alp": "alp", "alp_packets": "alp", "biop": "dsmcc", "carousel": "dsmcc",
               "containers": "bbframe t2", "gse": "gse extension", "llc": "llc", "mpe": "mpe",
               "pes": "stream", "tlv": "tlv", "ts": "ts section tables int demux", "ule": "ule"}
# New lines are rarer than new edges, and are waited for this many times longer.
LINE_PATIENCE = 4


@dataclass
class Run:
    seconds: float = 0
    edges: int = 0
    # When the last new edge came. The first come when the corpus has been read.
    grew_at: float = 0
    ready_at: float = math.inf
    inputs: int = 0
    # What the log says of a finding. Empty if there was none.
    finding: str = ""

    def quiet_seconds(self) -> float:
        return self.seconds - self.grew_at if self.edges else 0


class LineWatch:
    """Follows how many lines of a target's own folders its growing corpus reaches."""

    def __init__(self, target: str, given: argparse.Namespace, folder: Path) -> None:
        self._target, self._corpus = target, given.work / "corpus" / target
        self._program, self._profile = given.coverage / "fuzz/datacast-fuzz", folder / "merged"
        own = OWN_FOLDERS.get(target, "").split()
        self._folders = tuple(f"lib/{name}/" for name in own) or ("lib/",)
        self._replayed: set[str] = set()
        self.lines, self._grew_at, self.looked_at = 0, 0.0, -math.inf

    def look(self, seconds: float) -> None:
        with tempfile.TemporaryDirectory(dir=self._profile.parent) as copies:
            fresh = set(os.listdir(self._corpus)) - self._replayed
            copy_inputs((self._corpus / name for name in fresh), Path(copies))
            self._replayed |= fresh
            line_coverage.replay(self._program, self._target, Path(copies).iterdir(), self._profile)
        lines = line_coverage.count_reached(self._program, self._profile, self._folders)
        self.looked_at = seconds
        if lines > self.lines:
            self.lines, self._grew_at = lines, seconds

    def quiet_seconds(self) -> float:
        return self.looked_at - self._grew_at if self.lines else 0


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def command_for(target: str, build: Path, work: Path) -> list[str]:
    corpus = work / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    common = [f"-artifact_prefix={work}/findings/{target}-", str(corpus)]
    if target == PYTHON_TARGET:
        return [sys.executable, "-B", str(Path(__file__).with_name("recordings.py")), *common]
    program = [str(build / "fuzz/datacast-fuzz"), f"--target={target}"]
    subprocess.run([*program, f"--seeds={corpus}"], check=True)
    return [*program, "-malloc_limit_mb=256", "-entropic=0", "-reload=0", "-print_final_stats=1",
            "-print_funcs=0", "-report_slow_units=1200", *common]


def copy_inputs(paths: Iterable[Path], folder: Path, most_bytes: float = math.inf) -> None:
    for path in paths:
        # A running search replaces its files with shorter ones.
        with contextlib.suppress(FileNotFoundError):
            if path.stat().st_size <= most_bytes:
                shutil.copy(path, folder)


def borrow(target: str, work: Path) -> None:
    """Adds its relatives' inputs to a target's corpus. A long one would let all grow as long."""
    corpora = work / "corpus"
    (corpora / target).mkdir(parents=True, exist_ok=True)
    for relative in {name for family in FAMILIES if target in family for name in family} - {target}:
        found = (path for path in (corpora / relative).glob("*") if "seed" not in path.name)
        copy_inputs(found, corpora / target, USUAL_SIZE)


def thin_out(target: str, build: Path, work: Path) -> None:
    """Keeps only the shortest inputs that reach all that the corpus does."""
    corpus = work / "corpus" / target
    with tempfile.TemporaryDirectory(dir=work) as folder:
        subprocess.run([build / "fuzz/datacast-fuzz", f"--target={target}", "-merge=1", folder,
                        corpus], capture_output=True, check=True)
        shutil.rmtree(corpus)
        shutil.copytree(folder, corpus)


def run_until(is_done: Callable[[Run], bool], command: list[str], log: Path) -> Run:
    run = Run()
    with log.open("wb") as output, log.open("rb") as news, contextlib.ExitStack() as stack:
        fuzzer = stack.enter_context(subprocess.Popen(command, stdout=output, stderr=output,
                                                      env=SANITIZERS | dict(os.environ)))
        stack.callback(fuzzer.kill)
        while fuzzer.poll() is None:
            run.seconds = cpu_seconds(fuzzer.pid)
            edges = max(map(int, re.findall(rb"(?:INITED|NEW|REDUCE) +cov: (\d+)", news.read())),
                        default=0)
            if edges > run.edges:
                run.edges, run.grew_at = edges, run.seconds
                run.ready_at = min(run.ready_at, run.seconds)
            if run.edges and is_done(run):
                fuzzer.send_signal(signal.SIGUSR1)
                fuzzer.wait()
            time.sleep(0.25)
    text = log.read_text(errors="replace")
    run.inputs = int([0, *re.findall(r"(?m)^stat::number_of_executed_units: *(\d+)", text)][-1])
    if fuzzer.returncode:
        telling = r"(?m)^.*(?:runtime error|broken promise: \w|Assertion|SUMMARY|unit written).*"
        run.finding = "\n".join([*re.findall(telling, text), f"see {log}"])
    return run


def search(target: str, given: argparse.Namespace) -> tuple[Run, str, str]:
    """Runs the fast build. Also gives why that ended, and its figures."""
    patience, limit = float(given.patience), float(given.seconds)

    def is_level(run: Run) -> bool:
        return run.quiet_seconds() >= patience or watch.quiet_seconds() >= LINE_PATIENCE * patience

    def is_done(run: Run) -> bool:
        if target != PYTHON_TARGET and run.seconds >= watch.looked_at + patience:
            watch.look(run.seconds)
        return is_level(run) or run.seconds >= limit

    borrow(target, given.work)
    with tempfile.TemporaryDirectory(dir=given.work) as folder:
        watch = LineWatch(target, given, Path(folder))
        run = run_until(is_done, command_for(target, given.search, given.work),
                        given.work / f"logs/{target}.log")
    figures = (f"{run.inputs} runs in {run.seconds:.0f} s; {run.edges} edges, "
               f"none new in {run.quiet_seconds():.0f} s")
    if watch.lines:
        figures += f"; {watch.lines} lines, none new in {watch.quiet_seconds():.0f} s"
    return run, "levelled off" if is_level(run) else "out of time", figures


def fuzz(target: str, given: argparse.Namespace) -> bool:
    """Searches, and goes on for a while with the build that checks more. Returns False if there
    is a finding."""
    run, outcome, figures = search(target, given)
    if not run.finding and target != PYTHON_TARGET:
        thin_out(target, given.search, given.work)
        seconds: float = min(given.patience, given.seconds) / 3
        run = run_until(lambda run: run.seconds - run.ready_at >= seconds,
                        command_for(target, given.work, given.work),
                        given.work / f"logs/{target}-asan.log")
        figures += f"; {run.inputs} runs in {run.seconds:.0f} s under ASan"
    line = f"{target}: {'FINDING' if run.finding else outcome}; {figures}"
    with (given.work / "record.txt").open("a") as record:
        print(line, file=record)
    print(f"{line}\n{run.finding}".rstrip(), flush=True)
    return not run.finding


def main() -> None:
    parser = argparse.ArgumentParser(prog="fuzz", description=__doc__)
    parser.add_argument("search", type=Path, help="the folder of the build with FUZZ_SEARCH")
    parser.add_argument("coverage", type=Path, help="that of the build for llvm-cov")
    parser.add_argument("work", type=Path, help="that of the build with ASan, and of the corpus")
    parser.add_argument("targets", nargs="*")
    for option in "--patience", "--seconds", "--jobs":
        parser.add_argument(option, type=int, required=True)
    arguments = parser.parse_args()
    known = [*subprocess.check_output([arguments.work / "fuzz/datacast-fuzz", "--list"],
                                      text=True).split(), PYTHON_TARGET]
    for target in set(arguments.targets) - set(known):
        parser.exit(2, f"fuzz: no target {target}; use {', '.join(known)}\n")
    for folder in "logs", "findings":
        (arguments.work / folder).mkdir(exist_ok=True)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        passed = list(pool.map(lambda target: fuzz(target, arguments), arguments.targets or known))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
