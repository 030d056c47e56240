# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs each fuzz target until its coverage has stopped growing.

scripts/fuzz builds the program and runs this. All times are CPU time, so a busy machine
changes no result.
"""

import argparse
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

PYTHON_TARGET = "recordings"
# Short stacks for allocations make a target much faster. Replaying a finding shows whole ones.
SANITIZERS = {"ASAN_OPTIONS": "malloc_context_size=2:quarantine_size_mb=32",
              "UBSAN_OPTIONS": "print_stacktrace=1"}


@dataclass
class Progress:
    seconds: float = 0
    edges: int = 0
    # When the last new edge came. The first come when the corpus has been read.
    grew_at: float = 0

    def quiet_seconds(self) -> float:
        return self.seconds - self.grew_at if self.edges else 0


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def command_for(target: str, work: Path) -> list[str]:
    corpus = work / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    common = [f"-artifact_prefix={work}/findings/{target}-", str(corpus)]
    if target == PYTHON_TARGET:
        return [sys.executable, "-B", str(Path(__file__).with_name("recordings.py")), *common]
    program = [str(work / "fuzz/datacast-fuzz"), f"--target={target}"]
    subprocess.run([*program, f"--seeds={corpus}"], check=True)
    return [*program, "-malloc_limit_mb=256", "-entropic=0", "-reload=0", "-print_final_stats=1",
            "-print_funcs=0", "-report_slow_units=1200", *common]


def watch(fuzzer: "subprocess.Popen[bytes]", log: Path, limits: argparse.Namespace) -> Progress:
    """Follows the log until the fuzzer ends, or a limit says that it should."""
    progress = Progress()
    with log.open("rb") as lines:
        while fuzzer.poll() is None:
            progress.seconds = cpu_seconds(fuzzer.pid)
            edges = max(map(int, re.findall(rb"(?:INITED|NEW|REDUCE) +cov: (\d+)", lines.read())),
                        default=0)
            if edges > progress.edges:
                progress.edges, progress.grew_at = edges, progress.seconds
            if progress.edges and (progress.seconds >= limits.seconds
                                   or progress.quiet_seconds() >= limits.patience):
                fuzzer.send_signal(signal.SIGUSR1)
                fuzzer.wait()
            time.sleep(0.25)
    return progress


def fuzz(target: str, arguments: argparse.Namespace) -> bool:
    """Returns False if there is a finding."""
    log = arguments.work / "logs" / f"{target}.log"
    with log.open("wb") as output, subprocess.Popen(
            command_for(target, arguments.work), stdout=output, stderr=output,
            env=SANITIZERS | dict(os.environ)) as fuzzer:
        progress = watch(fuzzer, log, arguments)
    text = log.read_text(errors="replace")
    runs = int([0, *re.findall(r"(?m)^(?:#|stat::number_of_executed_units: *)(\d+)", text)][-1])
    outcome = ("FINDING" if fuzzer.returncode else
               "levelled off" if progress.quiet_seconds() >= arguments.patience else "out of time")
    line = (f"{target}: {outcome}; {runs} runs in {progress.seconds:.0f} s, {progress.edges} "
            f"edges, none new in the last {progress.quiet_seconds():.0f} s")
    with (arguments.work / "record.txt").open("a") as record:
        print(line, file=record)
    print(line, flush=True)
    if fuzzer.returncode:
        print(*re.findall(r"(?m)^.*(?:runtime error|broken promise: \w|SUMMARY|unit written).*",
                          text), f"see {log}", sep="\n", flush=True)
    return not fuzzer.returncode


def main() -> None:
    parser = argparse.ArgumentParser(prog="fuzz", description=__doc__)
    parser.add_argument("work", type=Path, help="the folder of the build for libFuzzer")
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
