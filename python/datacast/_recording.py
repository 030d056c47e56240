# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of complex samples: SigMF, WAV and raw ones, from a file or a pipe."""

import os
import select
import stat
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

import numpy
from gnuradio import gr

from . import _sigmf

RAW_TYPES = {"cf32": "<f4", "cfile": "<f4", "cs16": "<i2", "cs8": "i1", "cu8": "u1"}
NAMES = "FILE.sigmf-data, .wav, " + ", ".join(f".{name}" for name in RAW_TYPES) + ", - for a pipe"


def is_recording(name: str) -> bool:
    return (name == "-" or _sigmf.is_recording(name)
            or Path(name).suffix.lower()[1:] in (*RAW_TYPES, "wav"))


@dataclass
class Layout:
    """Where the samples lie in the file, and in what form."""

    # NumPy's name for the type of I and of Q.
    part_type: str
    sample_rate: Optional[float] = None
    # The bytes to pass over, by the number of the sample that follows them.
    gaps: dict[int, int] = field(default_factory=dict)
    # The bytes of samples, where something else follows them.
    size: Optional[int] = None


def _read_wav_header(file: int, name: str) -> Layout:
    def take(size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (part := os.read(file, min(size - len(data), 1 << 16))):
                raise OSError(f"{name} ends inside its WAV header")
            data += part
        return data

    start = take(12)
    if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
        raise OSError(f"{name} is not a WAV file")
    layout = None
    while True:
        kind, size = struct.unpack("<4sI", take(8))
        if kind == b"data" and layout:
            # A program that writes to a pipe, or more than 4 GB, cannot give the size.
            layout.size = size if 0 < size < 0x7FFF0000 else None
            return layout
        if kind == b"data" or size > 1 << 24:
            raise OSError(f"{name} has a damaged WAV header")
        body = take(size + size % 2)
        if kind == b"fmt " and size >= 16:
            form, channels, rate, bits = struct.unpack_from("<HHI6xH", body)
            form = body[24] if form == 0xFFFE and size > 24 else form
            part = {(1, 8): "u1", (1, 16): "<i2", (1, 32): "<i4", (3, 32): "<f4", (3, 64): "<f8"}
            if channels != 2:
                raise OSError(f"{name} has {channels} channels; I and Q need two")
            if (form, bits) not in part:
                raise OSError(f"{name} has samples of WAV format {form} with {bits} bits; use "
                              "8, 16 or 32-bit integers, or floats")
            layout = Layout(part[form, bits], rate or None)


class Reader(gr.sync_block):
    """A recording as a source block. A failure is counted and ends the flowgraph."""

    def __init__(self, name: str, sample_type: Optional[str] = None) -> None:
        gr.sync_block.__init__(self, "recording", None, [numpy.complex64])
        # For a large buffer, and so few calls. Fewer items may still be returned.
        self.set_output_multiple(1 << 17)
        suffix = Path(name).suffix.lower()[1:]
        if _sigmf.is_recording(name):
            described = _sigmf.describe(name)
            name = str(described.data)
        self._name = "standard input" if name == "-" else name
        self._file = os.dup(0) if name == "-" else os.open(name, os.O_RDONLY)
        status = os.fstat(self._file)
        self._file_size = status.st_size if stat.S_ISREG(status.st_mode) else None
        if self._file_size == 0:
            raise OSError(f"{self._name} holds no samples")

        if suffix.startswith("sigmf"):
            size = None
            if self._file_size and described.trailing_bytes:
                size = self._file_size - described.trailing_bytes - sum(described.gaps.values())
            self._layout = Layout(described.part_type, described.sample_rate, described.gaps, size)
        elif (sample_type or suffix) == "wav":
            self._layout = _read_wav_header(self._file, self._name)
        elif sample_type or suffix in RAW_TYPES:
            self._layout = Layout(RAW_TYPES[sample_type or suffix])
        else:
            raise ValueError("--sample-type: a pipe needs one")
        self.sample_rate = self._layout.sample_rate
        self._type = numpy.dtype(self._layout.part_type)
        self._rest, self._bytes_read, self._samples = b"", 0, 0
        self._drops: dict[str, int] = {}
        self.failure: Optional[str] = None

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            os.close(self._file)

    def stats(self) -> dict[str, Any]:
        return {"samples": self._samples, "drops": self._drops}

    def progress(self) -> Optional[float]:
        """The share of a file that has been read."""
        return self._bytes_read / self._file_size if self._file_size else None

    def work(self, _: object, outputs: list[Any]) -> int:
        # Returning now and then lets the flowgraph stop while a pipe is silent.
        if not select.select([self._file], [], [], 0.1)[0]:
            return 0
        try:
            return self._fill(outputs[0])
        except OSError as error:
            self.failure = f"cannot read {self._name}: {error.strerror}"
            self._drops["read_failed"] = 1
            return -1

    def _read(self, size: int) -> bytes:
        data = os.read(self._file, size) if size > 0 else b""
        self._bytes_read += len(data)
        return data

    def _read_in_place(self, out: Any) -> int:
        size = os.readv(self._file, [out])
        self._rest = out[size - size % 8:size].tobytes()
        self._bytes_read += size
        self._samples += size // 8
        return size // 8 if size else -1

    def _fill(self, out: Any) -> int:
        gaps, sample_size = self._layout.gaps, 2 * self._type.itemsize
        if gap := gaps.get(self._samples):
            skipped = len(self._read(min(gap, 1 << 20)))
            gaps[self._samples] -= skipped
            return 0 if skipped else -1
        wanted = sample_size * min([len(out), *(start - self._samples for start in gaps
                                                if start > self._samples)])
        if self._layout.size is not None:
            wanted = min(wanted, self._layout.size - self._samples * sample_size)
        if self._type == numpy.float32 and not self._rest:
            return self._read_in_place(out.view(numpy.uint8)[:max(wanted, 0)])
        fresh = self._read(wanted - len(self._rest))
        if not fresh:
            if self._rest:
                self._drops["incomplete_at_end"] = 1
            return -1
        data = self._rest + fresh if self._rest else fresh
        count = len(data) // sample_size
        self._rest = data[count * sample_size:]
        parts = out[:count].view(numpy.float32)
        with numpy.errstate(over="ignore", invalid="ignore"):
            parts[:] = numpy.frombuffer(data, self._type, 2 * count)
        if self._type.kind != "f":
            parts *= 2.0 ** (1 - 8 * self._type.itemsize)
        if self._type.kind == "u":
            parts -= 1 - 2.0 ** (-8 * self._type.itemsize)
        self._samples += count
        return count
