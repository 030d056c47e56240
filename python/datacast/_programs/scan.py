# SPDX-License-Identifier: GPL-3.0-or-later
"""datacast-rx --scan: lists the carriers of a band."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any, Optional

import numpy
from gnuradio import gr

from .. import _native, _recording, _sigmf
from . import common
from .files import Files, standard_output

# For what has no end. That is five of the longest frames at 33 ksym/s.
SECONDS = 5
_CONTENTS = {"transport": "transport stream", "gse": "GSE", "generic": "generic stream"}
_MOST_MODCODS = 3


class _Sink(gr.sync_block):
    """Gives the scanner up to `limit` samples, and then ends the flowgraph."""

    def __init__(self, scanner: Any, limit: float) -> None:
        gr.sync_block.__init__(self, "scan", [numpy.complex64], None)
        self._scanner, self._left = scanner, limit

    def work(self, inputs: list[Any], _: object) -> int:
        count = int(min(len(inputs[0]), self._left))
        self._scanner.push(inputs[0][:count])
        self._left -= count
        return count if self._left >= 1 else -1


def _middle(source: Any, arguments: argparse.Namespace) -> Optional[float]:
    """The frequency on the air of the middle of the band."""
    if arguments.frequency:
        is_tuned = not isinstance(source, _recording.Reader)
        return float(arguments.frequency + is_tuned * arguments.carrier_offset)
    if _sigmf.is_recording(arguments.radio):
        try:
            meta = json.loads(Path(arguments.radio).with_suffix(".sigmf-meta").read_text())
            frequency = float(meta["captures"][0]["core:frequency"])
            return frequency if math.isfinite(frequency) else None
        except (OSError, ValueError, LookupError, TypeError):
            pass
    return None


def _row(carrier: dict[str, Any]) -> list[str]:
    row = [f"{round(carrier['carrier_offset_hz'] / 1e3, 1) + 0.0:+.1f} kHz"]
    if "frequency_hz" in carrier:
        row.append(f"{carrier['frequency_hz'] / 1e6:.4f} MHz")
    if "width_hz" in carrier:
        width = float(f"{carrier['width_hz'] / 1e3:.2g}")
        return [*row, "-", "-", "-", f"{carrier['cause']}; about {width:g} kHz wide"]
    modcods = sorted(carrier["modcods"], key=carrier["modcods"].get, reverse=True)
    if len(modcods) > _MOST_MODCODS:
        modcods[_MOST_MODCODS:] = [f"{len(modcods) - _MOST_MODCODS} more"]
    notes = [", ".join(_CONTENTS.get(name, name) for name in carrier["contents"])
             or carrier.get("cause", "")]
    if carrier.get("gold_code"):
        notes.append(f"Gold code {carrier['gold_code']}")
    return [*row, f"{carrier['symbol_rate']:.0f}",
            f"{carrier['esn0_db']:.1f} dB" if "esn0_db" in carrier else "-",
            ", ".join(modcods) or "-", "; ".join(notes)]


def _table(carriers: list[dict[str, Any]]) -> str:
    numbers = ["Offset", *["Frequency"] * ("frequency_hz" in carriers[0]), "Symbol rate", "Es/N0"]
    rows = [[*numbers, "MODCODs", "Carries"], *map(_row, carriers)]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join("  ".join((str.rjust if i < len(numbers) else str.ljust)(text, widths[i])
                               for i, text in enumerate(row)).rstrip() for row in rows)


def run(source: Any, sample_rate: float, arguments: argparse.Namespace, files: Files) -> None:
    scanner = _native._scanner(sample_rate, gold_code=arguments.gold_code,
                               modcods=common.setting(arguments, "modcod"),
                               frame=common.setting(arguments, "frame"))
    limit = math.inf
    if not isinstance(source, _recording.Reader):
        arguments.duration_ms = arguments.duration_ms or 1000 * SECONDS
    elif source.progress() is None and not arguments.duration_ms:
        # A pipe may come at any speed, so its time is that of its samples.
        limit = SECONDS * sample_rate
    sink = _Sink(scanner, limit)
    graph = gr.top_block()
    graph.connect(source, sink)
    middle = _middle(source, arguments)
    carriers: list[dict[str, Any]] = []

    def status(stats: dict[str, Any]) -> str:
        carriers[:] = stats["carriers"] = scanner.carriers()
        if middle is not None:
            for carrier in carriers:
                carrier["frequency_hz"] = middle + carrier["carrier_offset_hz"]
        return f"{len(carriers)} carrier{'s' * (len(carriers) != 1)}"

    common.run(graph, [source], arguments, files, status, conclude=scanner.finish)
    if not carriers:
        raise OSError("no carrier was found")
    # The counters may have taken standard output, and then the table goes to standard error.
    if arguments.stats == "-":
        return print(_table(carriers), file=sys.stderr)
    with open(standard_output(), "w", closefd=False) as out:
        print(_table(carriers), file=out)
