# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the commands of the manual, and compares what they print with what the pages show.

A page's `sh` and `python` blocks run in order, in one folder that starts with packets.pcap. An
`output` block shows what the last of them printed, standard error included. There, a line `...`
stands for any lines, ` ...` for the rest of a line, and `~41` for any number. An `sh root` block
runs in empty namespaces, if those can be made. A `console` block cannot be run here, so only its
flags are checked.

As a program, this rewrites each `output` block that is no longer true, and keeps its marks.
"""

import difflib
import functools
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?ms)^```([\w ]*)\n(.*?)^```")
NUMBER = r"[-+]?\d+(?:\.\d+)?"
GAP = "..."
SHELL = "bash", "-eo", "pipefail", "-c"
# With process ids of its own, whatever a block leaves running ends with it.
ISOLATED = ("unshare", "--net", "--mount-proc", "--pid", "--fork", "--kill-child", "sh", "-c",
            'mount -t tmpfs none /run && ip link set lo up && "$@"', "sh")
RUNNERS = {"sh": SHELL, "sh root": (*ISOLATED, *SHELL), "python": (sys.executable, "-u", "-c")}


@functools.cache
def can_isolate():
    trial = [*ISOLATED, "ip", "tuntap", "add", "trial", "mode", "tun"]
    return subprocess.run(trial, capture_output=True).returncode == 0


def prepare(folder):
    """The real scripts/demo would build first, and the real scripts/test would run us again."""
    (folder / "scripts").mkdir(parents=True)
    shutil.copy(ROOT / "examples/packets.pcap", folder)
    for name, line in ("demo", 'exec datacast-demo "$@"'), ("test", ""):
        (folder / "scripts" / name).write_text(f"#!/bin/sh\n{line}\n")
        (folder / "scripts" / name).chmod(0o755)


def run(language, code, folder):
    """What the code prints. A file takes it, since a pipe would wait for background jobs."""
    with tempfile.TemporaryFile("w+") as log:
        status = subprocess.call([*RUNNERS[language], code], cwd=folder, timeout=120, stdout=log,
                                 stderr=log, stdin=subprocess.DEVNULL,
                                 env={**os.environ, "LC_ALL": "C.UTF-8"})
        log.seek(0)
        printed = "".join(line.rstrip() + "\n" for line in log)
    if status != 0:
        raise AssertionError(f"exit status {status} from\n{code}which printed\n{printed}")
    return printed


def outputs(text, folder):
    """Runs a page. Yields each `output` block, and what was really printed."""
    printed, is_skipped = None, False
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language != "output":
            is_skipped = language == "sh root" and not can_isolate()
            can_run = language in RUNNERS and not is_skipped
            printed = run(language, code, folder) if can_run else None
        elif printed is not None:
            yield block, printed
        elif not is_skipped:
            raise AssertionError(f"no command was run for this output:\n{code}")


def pattern(line):
    start = line.removesuffix(" " + GAP)
    return NUMBER.join(map(re.escape, re.split("~" + NUMBER, start))) + " .*" * (start != line)


def agrees(shown, printed):
    lines = shown.splitlines()
    whole = "".join(r"(?:.*\n)*" if line == GAP else pattern(line) + r"\n" for line in lines)
    return set(lines) != {GAP} and bool(re.fullmatch(whole, printed))


def marked_like(old_lines, line):
    """The printed line, with the marks of a shown line that differs only in its numbers."""
    for old in old_lines:
        if re.fullmatch(pattern(old), line):
            return old
    for old in old_lines:
        if re.split(f"~?{NUMBER}", old) == re.split(NUMBER, line):
            marks = iter(re.findall(f"(~?){NUMBER}", old))
            return re.sub(NUMBER, lambda number: next(marks) + number[0], line)
    return line


def refreshed(shown, printed):
    """Each run of lines between gaps gives way to the printed lines that are most like it."""
    runs = [part.splitlines() for part in re.split(r"(?m)^\.\.\.\n", shown)]
    rest, result = printed.splitlines(), []
    for index, old in enumerate(runs):
        def likeness(start):
            return sum(difflib.SequenceMatcher(None, *pair).ratio()
                       for pair in zip(old, rest[start:]))

        last_start = max(len(rest) - len(old), 0)
        start = (0 if index == 0 else last_start if index == len(runs) - 1
                 else max(range(last_start + 1), key=likeness))
        end = start + len(old) if len(runs) > 1 else len(rest)
        result += [GAP] * (index > 0) + [marked_like(old, line) for line in rest[start:end]]
        rest = rest[end:]
    return "".join(line + "\n" for line in result)


@functools.cache
def help_of(*command):
    return subprocess.check_output([*command, "--help"], text=True)


def flags_in(help_text):
    listed = " ".join(re.findall(r"(?m)^  (-.*?)(?:  |$)", help_text))
    return {*re.findall(r"--[\w-]+", listed.replace("[no-]", "")),
            *re.findall(r"--[\w-]+", listed.replace("[no-]", "no-"))}


def unknown_flags(code):
    """Those that the code gives to our programs, and that their --help does not list."""
    unknown = []
    for call in re.findall(r"(?<![\w/~-])datacast(?:-\w+| \w+)(?: [^|&;#\n]*)?",
                           code.replace("\\\n", " ")):
        words = shlex.split(call)
        command = words[:1 if words[0] != "datacast" else 3 if words[1] == "carousel" else 2]
        if "--link" in words:
            command += words[words.index("--link"):][:2]
        unknown += [word for word in words if word.startswith("--")
                    and word not in {*flags_in(help_of(*command)), "--help"}]
    return unknown


def refresh(page):
    text = page.read_text()
    with tempfile.TemporaryDirectory() as folder:
        prepare(Path(folder))
        stale = [(block, printed) for block, printed in outputs(text, folder)
                 if not agrees(block[2], printed)]
    for block, printed in reversed(stale):
        text = text[:block.start(2)] + refreshed(block[2], printed) + text[block.end(2):]
    if stale:
        page.write_text(text)
        print(f"{page}: {len(stale)} outputs changed; see that the text around them still holds")


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or PAGES):
        refresh(path)
