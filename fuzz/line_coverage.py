# SPDX-License-Identifier: GPL-3.0-or-later
"""Replays each target's corpus, and prints the share of each parser's lines that ran.

scripts/fuzz --coverage builds the program and runs this. parsers.txt says which lines count.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Iterable, Iterator, Union

import recordings

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("lib/", "include/", "python/")


@dataclass
class Source:
    # Whether each line that holds code has run.
    lines: dict[int, bool] = field(default_factory=dict)
    # The name, first line and last line of each.
    functions: set[tuple[str, int, int]] = field(default_factory=set)


@dataclass
class Rule:
    heading: str
    files: str
    function: str = ""
    is_used: bool = False


def read_rules() -> Iterator[Rule]:
    heading = ""
    for line in (ROOT / "fuzz/parsers.txt").read_text().splitlines():
        if line.startswith(FOLDERS):
            files, *functions = line.split()
            yield from (Rule(heading, files, function) for function in functions or [""])
        elif line and not line.startswith("#"):
            heading = line


def in_tree(path: str) -> str:
    return os.path.relpath(os.path.realpath(path), ROOT)


def output_of(*command: Union[str, Path], given: str = "") -> str:
    result = subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        sys.exit(f"fuzz: this failed: {' '.join(map(str, command))}")
    return result.stdout


def replay(program: Path, target: str, inputs: Iterable[Path], profile: Path) -> None:
    """Adds what the inputs reach to the profile, which needs a folder of its own."""
    output_of("env", f"LLVM_PROFILE_FILE={profile.parent}/%m.run", "xargs", "-0", program,
              f"--target={target}", given="\0".join(map(str, sorted(inputs))))
    output_of("llvm-profdata", "merge", "-o", profile, *profile.parent.glob("*.run"))


def replay_all(program: Path, corpus: Path, profile: Path) -> None:
    for target in output_of(program, "--list").split():
        folder = corpus / target
        folder.mkdir(parents=True, exist_ok=True)
        # This is not measured, since making the seeds runs parsers too.
        output_of(program, f"--target={target}", f"--seeds={folder}")
        replay(program, target, folder.iterdir(), profile)


def plain_name(demangled: str) -> str:
    """Without template arguments and parameters. A lambda has the name of its function."""
    name = re.sub(r"\(anonymous namespace\)::|\[abi:\w+\]", "", demangled)
    while (shorter := re.sub(r"<[^<>]*>", "", name)) != name:
        name = shorter
    return name.split("(")[0]


def export(program: Path, profile: Path, *options: str) -> str:
    return output_of("llvm-cov", "export", program, f"-instr-profile={profile}", *options)


def read_lines(program: Path, profile: Path) -> dict[str, Source]:
    sources: dict[str, Source] = defaultdict(Source)
    for line in export(program, profile, "-format=lcov", "-skip-functions").splitlines():
        if line.startswith("SF:"):
            source = sources[in_tree(line[3:])]
        elif line.startswith("DA:"):
            number, count = line[3:].split(",")
            # A file comes once for each way in which its path is spelled.
            source.lines[int(number)] = source.lines.get(int(number), False) or count != "0"
    return sources


def count_reached(program: Path, profile: Path, folders: tuple[str, ...]) -> int:
    return sum(sum(source.lines.values()) for path, source in read_lines(program, profile).items()
               if path.startswith(folders))


def measure_cpp(program: Path, profile: Path) -> dict[str, Source]:
    sources = read_lines(program, profile)
    functions = json.loads(export(program, profile, "-skip-expansions"))["data"][0]["functions"]
    symbols = "\n".join(function["name"].rpartition(":")[2] for function in functions)
    for function, name in zip(functions, output_of("llvm-cxxfilt", given=symbols).splitlines()):
        first, _, last = function["regions"][0][:3]
        sources[in_tree(function["filenames"][0])].functions.add((plain_name(name), first, last))
    return {path: source for path, source in sources.items() if path.startswith(FOLDERS)}


def measure_python(corpus: Path) -> dict[str, Source]:
    reached = recordings.lines_reached(corpus / recordings.TARGET)
    sources: dict[str, Source] = defaultdict(Source)
    for path, name, lines in recordings.functions():
        source = sources[in_tree(path)]
        source.lines.update({line: (path, line) in reached for line in lines})
        source.functions.add((name.replace(".", "::"), min(lines), max(lines)))
    return sources


def headings_of(path: str, source: Source, rules: list[Rule]) -> dict[int, str]:
    """The heading under which each line of the file falls."""
    rules = [rule for rule in rules if fnmatchcase(path, rule.files)]
    whole = next((rule for rule in rules if not rule.function), None)
    if not whole:
        sys.exit(f"fuzz/parsers.txt has no line for {path}")
    whole.is_used = True
    headings = dict.fromkeys(source.lines, whole.heading)
    for name, first, last in source.functions:
        for rule in rules:
            if rule.function and fnmatchcase(f"::{name}", f"*::{rule.function}"):
                rule.is_used = True
                headings.update({line: rule.heading for line in headings if first <= line <= last})
    return headings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="datacast-fuzz, built for llvm-cov")
    parser.add_argument("corpus", type=Path, help="has a folder for each target")
    parser.add_argument("unreached", type=Path, help="gets the lines that did not run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder) / "merged"
        replay_all(arguments.program, arguments.corpus, profile)
        sources = measure_cpp(arguments.program, profile) | measure_python(arguments.corpus)

    rules = list(read_rules())
    counts = {rule.heading: 0 for rule in rules if not rule.heading.startswith("(")}
    unreached: dict[str, list[str]] = {heading: [] for heading in counts}
    for path, source in sorted(sources.items()):
        text = (ROOT / path).read_text().split("\n")
        for line, heading in sorted(headings_of(path, source, rules).items()):
            if heading in counts:
                counts[heading] += 1
                if not source.lines[line]:
                    unreached[heading].append(f"{path}:{line}: {text[line - 1].strip()}\n")
    arguments.unreached.write_text("".join(f"== {heading}\n" + "".join(lines)
                                           for heading, lines in unreached.items()))

    rows = [(heading, counts[heading], len(unreached[heading])) for heading in sorted(counts)]
    rows.append(("All", sum(counts.values()), sum(map(len, unreached.values()))))
    print(f"{'Parser':32}{'Lines':>7}{'Reached':>9}{'Share':>9}")
    for heading, count, missed in rows:
        # Rounded down, so that 100 % means every line.
        share = 1000 * (count - missed) // max(count, 1) / 10
        print(f"{heading:32}{count:7}{count - missed:9}{share:7.1f} %")
    print(f"The lines that did not run are in {arguments.unreached}")
    if stale := [f"{rule.files} {rule.function}".strip() for rule in rules if not rule.is_used]:
        sys.exit(f"fuzz/parsers.txt names what does not exist: {', '.join(stale)}")


if __name__ == "__main__":
    main()
