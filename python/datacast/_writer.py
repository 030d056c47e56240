# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that write samples or bytes to files."""

import json
from pathlib import Path
from typing import Any, Callable, Optional

import numpy
from gnuradio import gr

from . import _sigmf
from ._messages import tell

# Gives the path by which an output is to be opened.
Stage = Callable[[Any], str]


class Writer(gr.sync_block):
    """GNU Radio's File Sink, but a failure is counted and ends the flowgraph."""

    def __init__(self, path: Any, item: Any = numpy.complex64, stage: Stage = str) -> None:
        gr.sync_block.__init__(self, "file_writer", [item], None)
        self._path, self.opened = path, stage(path)
        self._file = open(self.opened, "wb", buffering=0)
        self._drops: dict[str, int] = {}

    def stats(self) -> dict[str, Any]:
        return {"drops": self._drops}

    def work(self, inputs: list[Any], _: object) -> int:
        try:
            rest = memoryview(inputs[0].view(numpy.uint8))
            while rest:
                rest = rest[self._file.write(rest):]
        except OSError as error:
            tell(f"cannot write {self._path}: {error.strerror}")
            self._drops = {"write_failed": 1}
            return -1
        return len(inputs[0])

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()


def sigmf_sink(name: str, sample_rate: float, frequency: Optional[float], description: str,
               stage: Stage = str) -> Writer:
    data, meta = _sigmf.paths(name)
    writer = Writer(data, stage=stage)
    capture: dict[str, float] = {"core:sample_start": 0}
    if frequency:
        capture["core:frequency"] = frequency
    Path(stage(meta)).write_text(json.dumps({
        "global": {"core:datatype": "cf32_le", "core:sample_rate": sample_rate,
                   "core:version": "1.0.0", "core:description": description,
                   "core:recorder": "gr-datacast"},
        "captures": [capture], "annotations": []}, indent=2) + "\n")
    return writer
