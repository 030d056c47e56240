# SPDX-License-Identifier: GPL-3.0-or-later
"""What the radio programs share: options, progress, stopping and exit status."""

import argparse
import io
import json
import math
import os
import re
import signal
import sys
import textwrap
import threading
import time
from typing import Any, Callable, Collection, NoReturn, Optional, TextIO, Union, cast

from .. import _native
from .._messages import printable, tell
from .files import Files, reachable

# The drops that end a run with exit status 1.
FAILURES = {"read_failed": "not all could be read", "write_failed": "not all could be written",
            "radio_lost": "the radio has stopped; it may have been unplugged"}


def quantity(text: str) -> float:
    """A number, which may end in k, M or G."""
    power = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}.get(text[-1:])
    try:
        return float(text[:-1] + power if power else text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number, such as 2e6, 333k, 1.5M or 1.3G") from None


def positive(text: str) -> float:
    if not 0 < quantity(text) < math.inf:
        raise argparse.ArgumentTypeError("it must be above 0")
    return quantity(text)


def positive_or_auto(text: str) -> Union[float, str]:
    return text if text == "auto" else positive(text)


def _integer_or_auto(text: str) -> Union[int, str]:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, or auto") from None


def _root_code(text: str) -> int:
    """As a Gold code."""
    if not (text.isdecimal() and 0 < int(text) < 1 << 18):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 262143")
    return int(_native._gold_code_of_root(int(text)))


def add_arguments(parser: argparse.ArgumentParser, receives: bool = False) -> None:
    parser.add_argument("--symbol-rate", type=positive_or_auto if receives else positive,
                        default=1e6, metavar="N|auto" if receives else "N",
                        help="DVB-S2's symbols a second, such as 333k, which both ends must agree "
                        f"on{'; auto finds it' * receives}; default: 1M")
    parser.add_argument("--samples-per-symbol", type=int, metavar="N",
                        help="before resampling for a radio; an even number; default: 2")
    code = parser.add_mutually_exclusive_group()
    code.add_argument("--gold-code", type=_integer_or_auto if receives else int,
                      default=None if receives else 0, metavar="N|auto" if receives else "N",
                      help=f"DVB-S2's scrambling sequence{'; auto finds it' * receives}; "
                      "default: 0")
    code.add_argument("--root-code", type=_root_code, dest="gold_code", default=argparse.SUPPRESS,
                      metavar="N",
                      help="the same, as satellite receivers number it; 1 is Gold code 0")
    parser.add_argument("--stats", metavar="FILE", help="write the counters here as JSON")
    parser.add_argument("--stats-interval-ms", type=positive, default=1000, metavar="N",
                        help="how often to print the counters; default: 1000")
    parser.add_argument("--duration-ms", type=positive, metavar="N", help="stop after this long")
    parser.add_argument("--quiet", action="store_true", help="print no counters")


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        """help2man would drop a hyphen at the end of a line, even in a flag or a file's name."""
        return textwrap.wrap(text, width, break_on_hyphens=False)


class Parser(argparse.ArgumentParser):
    """Its --help starts with the examples, each a call and its purpose, and the `common` flags."""

    def __init__(self, name: str, summary: Optional[str], operands: str, examples: dict[str, str],
                 common: str) -> None:
        shown = "".join(f"\n  {name} {call}".rstrip() + "\n" + _wrap(purpose, 6)
                        for call, purpose in examples.items())
        super().__init__(name, f"%(prog)s [options] {operands}",
                         f"{_wrap(summary or '', 0)}\n\nExamples of use:{shown}",
                         formatter_class=_Formatter, allow_abbrev=False)
        self._common = common.split()
        # argparse takes only plain decimals for negative values, and -250k for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))

    def format_help(self) -> str:
        operands, others, *groups = self._action_groups
        first = [self._option_string_actions[flag] for flag in self._common]
        sections = [("inputs and outputs", operands._group_actions), ("common options", first)]
        sections += [("less common options" if group is others else f"{group.title} options",
                      [action for action in group._group_actions if action not in first])
                     for group in (others, *groups)]
        formatter = self._get_formatter()
        formatter.add_usage(self.usage, [], [], "Usage: ")
        formatter.add_text(self.description)
        for title, actions in sections:
            formatter.start_section(title[0].upper() + title[1:])
            formatter.add_arguments(actions)
            formatter.end_section()
        return formatter.format_help()


def _wrap(text: str, indent: int) -> str:
    return textwrap.indent(textwrap.fill(text, 79 - indent, break_on_hyphens=False), " " * indent)


class Options:
    """A block's option table as flags, spelled as `datacast` spells them. The flags of the
    `shared` options are there already."""

    def __init__(self, parser: argparse.ArgumentParser, title: str, block: Any,
                 omit: Collection[str], shared: Collection[str] = ()) -> None:
        group = parser.add_argument_group(title)
        self._options = [option for option in block._options
                         if option["name"] not in (*omit, "stats_interval_ms", "batch_size")]
        for option in self._options:
            flag, kind = "--" + option["name"].replace("_", "-"), option["kind"]
            if option["name"] in shared:
                continue
            if kind == "flag":
                group.add_argument(flag, action=argparse.BooleanOptionalAction, help=option["help"])
            else:
                group.add_argument(flag, action="append" if kind in ("list", "map") else "store",
                                   metavar="|".join(option["choices"]) or "VALUE",
                                   help=option["help"].replace("%", "%%"))

    def names(self) -> list[str]:
        return [option["name"] for option in self._options]

    def keywords(self, arguments: argparse.Namespace) -> dict[str, Any]:
        given = {option["name"]: getattr(arguments, option["name"]) for option in self._options}
        return {name: value for name, value in given.items() if value is not None}


def interface_options(parser: argparse.ArgumentParser) -> Options:
    return Options(parser, "interface", _native.net_interface, ("config", "bridged"))


def setting(arguments: argparse.Namespace, name: str, default: Any = None) -> Any:
    """A flag's value, or else the configuration file's, or else the default."""
    given = getattr(arguments, name)
    if given is None and arguments.config:
        given = _native._config_value(os.fsencode(arguments.config), name)
    return default if given is None else given


def is_interface(name: str) -> bool:
    return name.startswith(("tun:", "tap:"))


def counters(parts: list[Any]) -> dict[str, Any]:
    """The first of `parts` has the counters; all have drops."""
    stats: dict[str, Any] = parts[0].stats()
    for part in parts[1:]:
        for reason, count in part.stats()["drops"].items():
            stats["drops"][reason] = stats["drops"].get(reason, 0) + count
    return stats


def suspects(stats: dict[str, Any]) -> str:
    return f", {stats['suspect_packets']} suspect" if "suspect_packets" in stats else ""


def summary(stats: dict[str, Any]) -> str:
    reasons = "".join(f", {name} {count}" for name, count in stats["drops"].items())
    return (f"{stats['frames']} frames, {stats['packets']} packets, {stats['payload_bytes']} "
            f"payload bytes{suspects(stats)}, {sum(stats['drops'].values())} drops{reasons}")


def _failure(parts: list[Any]) -> Optional[str]:
    return next((getattr(part, "failure", None) or text for part in parts
                 for name, text in FAILURES.items() if name in part.stats()["drops"]), None)


def run(graph: Any, parts: list[Any], arguments: argparse.Namespace, files: Files,
        status: Callable[[dict[str, Any]], str] = summary,
        drain: Optional[Callable[[threading.Event], None]] = None,
        conclude: Callable[[], None] = lambda: None) -> None:
    """Runs to the end or to Ctrl-C. `status` may add to the counters, and gives their text.
    `drain` sends what is on its way, unless its event is set first by another Ctrl-C.
    `conclude` comes between the end of the flowgraph and the last report."""
    over, ended, signalled = threading.Event(), threading.Event(), threading.Event()
    stats_file = arguments.stats and _native._report_file(os.fsencode(reachable(arguments.stats)),
                                                          signalled.is_set)

    def report(is_last: bool) -> None:
        stats = counters(parts)
        text = status(stats)
        if not arguments.quiet:
            (_native._say if is_last else _native._show)(text + "\n")
        if stats_file:
            (stats_file.finish if is_last else stats_file.update)(
                json.dumps(stats, indent=2) + "\n")

    def on_signal(*_: object) -> None:
        signalled.set()
        (ended if over.is_set() else over).set()

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, on_signal)

    def wait() -> None:
        graph.wait()
        ended.set()
        over.set()

    files.show_growth()
    graph.start()
    waiter = threading.Thread(target=wait)
    waiter.start()
    interval, start = arguments.stats_interval_ms / 1000, time.monotonic()
    due, end = start + interval, start + (arguments.duration_ms or math.inf) / 1000
    try:
        while not over.wait(min(0.2, min(due, end) - time.monotonic())):
            if time.monotonic() >= end or _failure(parts):
                break
            files.show_growth()
            if time.monotonic() >= due:
                due = max(due + interval, time.monotonic())
                report(False)
        over.set()
        if drain and not ended.is_set() and not _failure(parts):
            drain(ended)
    finally:
        graph.stop()
        waiter.join()
    conclude()
    report(True)
    if problem := _failure(parts):
        raise OSError(problem)


class _StandardError(io.TextIOBase):
    """For what Python itself has to say."""

    def write(self, text: str) -> int:
        _native._say(text.encode(errors="backslashreplace").decode())
        return len(text)


def exit_status(name: str, job: Callable[[], None]) -> int:
    """0; or 1 if something cannot be read or written, and 2 for a wrong call."""
    _native._guard_standard_streams()
    sys.stderr = cast(TextIO, _StandardError())
    try:
        job()
    except (ValueError, OSError, ImportError, RuntimeError) as error:
        tell(f"{name}: {error}")
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
