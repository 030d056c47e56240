# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages on standard error, which neither block nor act on a terminal."""

from . import _native


def printable(text: object) -> str:
    return str(_native._printable(str(text).encode(errors="surrogateescape")))


def tell(line: str) -> None:
    _native._say(printable(line) + "\n")
