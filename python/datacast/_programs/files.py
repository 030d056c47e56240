# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of one run: no output lands on another file in use, and an old output stays until the
run has succeeded."""

import argparse
import contextlib
import functools
import os
import sys
from pathlib import Path
from typing import Any, Optional, Union

from .. import _native, _sigmf

Name = Union[str, Path]


@functools.cache
def standard_output() -> int:
    """Drivers log to standard output. From now on that leads to standard error, and what is ours
    goes to the descriptor returned."""
    if sys.stdout:
        sys.stdout.flush()
    ours = os.dup(1)
    os.dup2(2, 1)
    return ours


def reachable(name: Name) -> str:
    """A name for an output that holds after `standard_output`."""
    is_ours = name in ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
    return f"/dev/fd/{standard_output()}" if is_ours else str(name)


def _size(path: str) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0


class Files(contextlib.ExitStack):
    """Name every file with `reads` and `writes` first, and then open each output by the path that
    `stage` gives. Old outputs are replaced when the `with` block ends without an exception."""

    def __init__(self, arguments: Optional[argparse.Namespace] = None, live: bool = False) -> None:
        super().__init__()
        self._claims, self._live = _native._file_claims(), live
        self._drafts: list[Any] = []
        self._paths: list[str] = []
        self._sizes: list[int] = []
        self.push(lambda kind, *_: None if kind else self._commit())
        if arguments:
            self.reads(arguments.config)
            self.writes("--stats", arguments.stats)

    def reads(self, name: Optional[Name]) -> None:
        if name:
            self._claims.reads(os.fsencode(name))

    def reads_recording(self, name: str) -> None:
        self.reads(name)
        if _sigmf.is_recording(name):
            for part in _sigmf.parts(name):
                self.reads(part)

    def writes(self, role: str, name: Optional[Name]) -> None:
        if name:
            self._claims.writes(role, os.fsencode(name))

    def writes_recording(self, name: str) -> None:
        for role, part in zip(("the samples", "their metadata"), _sigmf.paths(name)):
            self.writes(role, part)

    def stage(self, name: Name) -> str:
        path, draft = reachable(name), _native._replacement()
        file = draft.begin(os.fsencode(path)) if _size(path) else -1
        if file >= 0:
            self.callback(os.close, file)
            # A copy would not go on growing.
            if draft.can_stand_in() or not self._live:
                self._drafts.append(draft)
                path = f"/dev/fd/{file}"
        self._paths.append(path)
        return path

    def show_growth(self) -> None:
        """A live run has no end to wait for, so its outputs take over once they hold more than at
        the first call, when they have only their headers."""
        if self._live and self._drafts:
            sizes = [_size(path) for path in self._paths]
            self._sizes = self._sizes or sizes
            if sizes != self._sizes:
                self._commit()

    def _commit(self) -> None:
        while self._drafts:
            self._drafts.pop().commit()
