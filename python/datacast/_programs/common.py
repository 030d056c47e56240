# SPDX-License-Identifier: GPL-3.0-or-later
"""What datacast-tx and datacast-rx share: options, progress, stopping and exit status."""

import argparse
import json
import math
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, Callable, Collection, Optional, Union

from .. import _native
from .._radio import Radio, quantity


def positive(text: str) -> float:
    if not 0 < quantity(text) < math.inf:
        raise argparse.ArgumentTypeError("it must be above 0")
    return quantity(text)


def positive_or_auto(text: str) -> Union[float, str]:
    return text if text == "auto" else positive(text)


def add_arguments(parser: argparse.ArgumentParser, receives: bool = False) -> None:
    parser.add_argument("--symbol-rate", type=positive_or_auto if receives else positive,
                        default=1e6, metavar="N|auto" if receives else "N",
                        help="DVB-S2's symbols a second, such as 333k; default: 1M")
    parser.add_argument("--samples-per-symbol", type=int, metavar="N",
                        help="an even number; by default the least that the radio takes")
    parser.add_argument("--gold-code", type=int, default=0, metavar="N",
                        help="DVB-S2's scrambling sequence; default: 0")
    parser.add_argument("--stats", metavar="FILE", help="write the counters here as JSON")
    parser.add_argument("--stats-interval-ms", type=positive, default=1000, metavar="N",
                        help="how often to print the counters; default: 1000")
    parser.add_argument("--duration-ms", type=positive, metavar="N", help="stop after this long")
    parser.add_argument("--quiet", action="store_true", help="print no counters")
    Radio.add_arguments(parser)


def samples_per_symbol(arguments: argparse.Namespace, radio: Radio) -> int:
    least: int = 2 * max(1, math.ceil(radio.lowest_sample_rate / arguments.symbol_rate / 2))
    return least if arguments.samples_per_symbol is None else int(arguments.samples_per_symbol)


class Options:
    """A block's option table as flags, spelled as `datacast` spells them."""

    def __init__(self, parser: argparse.ArgumentParser, title: str, block: Any,
                 omit: Collection[str]) -> None:
        group = parser.add_argument_group(title)
        self._options = [option for option in block._options
                         if option["name"] not in (*omit, "stats_interval_ms", "batch_size")]
        for option in self._options:
            flag, kind = "--" + option["name"].replace("_", "-"), option["kind"]
            if kind == "flag":
                group.add_argument(flag, action=argparse.BooleanOptionalAction, help=option["help"])
            else:
                group.add_argument(flag, action="append" if kind in ("list", "map") else "store",
                                   metavar="|".join(option["choices"]) or "VALUE",
                                   help=option["help"].replace("%", "%%"))

    def keywords(self, arguments: argparse.Namespace) -> dict[str, Any]:
        given = {option["name"]: getattr(arguments, option["name"]) for option in self._options}
        return {name: value for name, value in given.items() if value is not None}


def interface_options(parser: argparse.ArgumentParser) -> Options:
    return Options(parser, "interface", _native.net_interface, ("config", "bridged"))


def setting(arguments: argparse.Namespace, name: str, default: Any = None) -> Any:
    """A flag's value, or else the configuration file's, or else the default."""
    given = getattr(arguments, name)
    if given is None and arguments.config:
        given = _native._config_value(arguments.config, name)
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


def summary(stats: dict[str, Any]) -> str:
    reasons = "".join(f", {name} {count}" for name, count in stats["drops"].items())
    return (f"{stats['frames']} frames, {stats['packets']} packets, {stats['payload_bytes']} "
            f"payload bytes, {sum(stats['drops'].values())} drops{reasons}")


def _report(stats: dict[str, Any], text: str, arguments: argparse.Namespace) -> None:
    if arguments.stats == "-":
        print(json.dumps(stats, indent=2), flush=True)
    elif arguments.stats:
        Path(arguments.stats).write_text(json.dumps(stats, indent=2) + "\n")
    if not arguments.quiet:
        print(text, file=sys.stderr)


def _failed(parts: list[Any]) -> bool:
    return any({"read_failed", "write_failed"} & set(part.stats()["drops"]) for part in parts)


def run(graph: Any, parts: list[Any], arguments: argparse.Namespace,
        status: Optional[Callable[[dict[str, Any]], str]] = None) -> None:
    """Runs to the end or to Ctrl-C. `status` may add to the counters, and gives their text."""
    def report() -> None:
        stats = counters(parts)
        _report(stats, (status or summary)(stats), arguments)

    over = threading.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: over.set())

    def wait() -> None:
        graph.wait()
        over.set()

    graph.start()
    waiter = threading.Thread(target=wait)
    waiter.start()
    end = time.monotonic() + (arguments.duration_ms or math.inf) / 1000
    try:
        while not over.wait(min(arguments.stats_interval_ms / 1000, end - time.monotonic())):
            if time.monotonic() >= end or _failed(parts):
                break
            report()
    finally:
        graph.stop()
        waiter.join()
    report()
    if _failed(parts):
        raise OSError("not all could be read or written")


def exit_status(name: str, job: Callable[[], None]) -> int:
    """0; or 1 if something cannot be read or written, and 2 for a wrong call."""
    try:
        job()
    except (ValueError, OSError, ImportError, RuntimeError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
