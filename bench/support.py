# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks of flowgraphs and of the command line share."""

import struct
import sys
import tempfile
from pathlib import Path
from typing import Callable, Sequence

from gnuradio.datacast._programs.demo import udp_packet

IMIX = 40, 576, 40, 40, 576, 40, 1500, 40, 576, 40, 40, 576


def write_capture(path: Path, count: int, sizes: Sequence[int] = IMIX, gap_us: float = 0) -> Path:
    packets = [udp_packet("192.0.2.2", bytes(size - 28)) for size in sizes]
    with path.open("wb") as file:
        file.write(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
        for index in range(count):
            data, time = packets[index % len(packets)], divmod(int(index * gap_us), 10**6)
            file.write(struct.pack("<4I", *time, len(data), len(data)) + data)
    return path


def check(right: bool, what: str) -> None:
    if not right:
        sys.exit(f"wrong output: {what}")


def run(*benchmarks: Callable[[Path], None]) -> None:
    """Runs those that the command line names, or all. Each gets an empty folder."""
    for benchmark in benchmarks:
        if len(sys.argv) == 1 or benchmark.__name__ in sys.argv:
            with tempfile.TemporaryDirectory() as folder:
                benchmark(Path(folder))
