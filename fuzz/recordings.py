# SPDX-License-Identifier: GPL-3.0-or-later
"""Fuzzes the readers of recordings, which are in Python: raw samples, WAV and SigMF.

It takes and prints what datacast-fuzz does, as far as campaign.py needs. An input is one byte
that chooses the kind of recording, and then the file or, for SigMF, the metadata.
"""

import argparse
import contextlib
import hashlib
import importlib
import inspect
import io
import json
import math
import os
import random
import signal
import struct
import sys
import tempfile
import types
from pathlib import Path
from typing import Any, Iterator

import numpy

TARGET = "recordings"
SOURCES = Path(__file__).resolve().parents[1] / "python/datacast"
FILES = [str(SOURCES / "_recording.py"), str(SOURCES / "_sigmf.py")]
# A file's name and --sample-type. "-" is a pipe.
KINDS = [("a.sigmf-meta", None), ("a.wav", None), ("-", "wav"), ("a.cf32", None), ("a.cs16", None),
         ("a.CS8", None), ("a.cfile", "cu8"), ("-", "cs16"), ("-", None)]
SAMPLES = bytes(range(251)) * 2
ODD_VALUES: list[Any] = [
    None, True, -1, 0, 1, 2, 7, 2.5, 1e308, math.nan, 1 << 63, 10 ** 400, "", ".", "..", "a\0",
    "\x1b[2J", "\ud800", "a" * 300, "ci8", "cu16_be", "cf64_be", "rf32_le", [], {}, [[]], [{}]]

# Two lines that ran one after the other, with their file.
Edge = tuple[str, int, int]


def load_reader() -> Any:
    """From the source tree and without the rest of the package, so that it needs no build."""
    package = sys.modules["readers"] = types.ModuleType("readers")
    package.__path__ = [str(SOURCES)]
    return importlib.import_module("readers._recording")


recording = load_reader()


def seeds() -> Iterator[bytes]:
    plain = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
    full = {"core:datatype": "cu8", "core:num_channels": 1, "core:offset": 2,
            "core:trailing_bytes": 4, "core:dataset": "a.sigmf-data"}
    captures = [{"core:sample_start": start, "core:header_bytes": 6} for start in (2, 20)]
    for metadata in {"global": plain}, {"global": full, "captures": captures}:
        yield b"\0" + json.dumps(metadata).encode()
    for kind, form, bits, extension in ((1, 1, 16, b""), (2, 3, 32, b""),
                                        (1, 0xFFFE, 8, bytes(8) + b"\1" + bytes(15))):
        layout = struct.pack("<HHI6xH", form, 2, 48000, bits) + extension
        yield (bytes([kind]) + b"RIFF\0\0\0\0WAVELIST\1\0\0\0a\0fmt " +
               struct.pack("<I", len(layout)) + layout + b"data\x20\0\0\0" + SAMPLES[:40])
    for kind in range(3, 8):
        yield bytes([kind]) + SAMPLES[:35]


def require(holds: bool, promise: str) -> None:
    if not holds:
        raise AssertionError(f"broken promise: {promise}")


def read_all(name: str, sample_type: Any, size: int) -> int:
    require(recording.is_recording(name), "the name is that of a recording")
    try:
        reader = recording.Reader(name, sample_type)
    except (OSError, ValueError) as error:
        require(isinstance(error, OSError) or (name, sample_type) == ("-", None),
                "a damaged file is not blamed on an option")
        require(str(error).isprintable(), "a message is safe for a terminal")
        return 0
    rate = reader.sample_rate
    require(rate is None or 0 < rate <= sys.float_info.max, "a sample rate is a float above 0")
    out, samples, calls = numpy.zeros(64, numpy.complex64), 0, 0
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        while (count := reader.work(None, [out])) >= 0:
            samples, calls = samples + count, calls + 1
            require(calls <= size, "each call takes at least a byte")
    require(messages.getvalue().rstrip("\n").isprintable(), "a message is safe for a terminal")
    require(2 * samples <= size, "no sample comes from nowhere")
    require(reader.stats()["samples"] == samples, "`samples` counts what came out")
    require(0 <= (reader.progress() or 0) <= 1, "progress is a share")
    return samples


def run(data: bytes, folder: Path) -> int:
    """Returns how many samples came out."""
    name, sample_type = KINDS[data[0] % len(KINDS)]
    if name != "-":
        (folder / "a.sigmf-data").write_bytes(SAMPLES)
        (folder / name).write_bytes(data[1:])
        return read_all(str(folder / name), sample_type, max(len(data), len(SAMPLES)))
    source, sink = os.pipe()
    os.write(sink, data[1:])
    os.dup2(source, 0)
    os.close(source)
    os.close(sink)
    return read_all(name, sample_type, len(data))


def edges_of(data: bytes, folder: Path) -> set[Edge]:
    edges: set[Edge] = set()

    def on_call(frame: types.FrameType, *_: object) -> Any:
        path, last = frame.f_code.co_filename, 0

        def on_line(frame: types.FrameType, *_: object) -> Any:
            nonlocal last
            edges.add((path, last, last := frame.f_lineno))
            return on_line

        return on_line if path in FILES else None

    sys.settrace(on_call)
    try:
        run(data, folder)
    finally:
        sys.settrace(None)
    return edges


def mutate_json(value: Any, chance: random.Random) -> Any:
    """Replaces, removes or repeats one value at any depth."""
    if not value or not isinstance(value, (dict, list)) or chance.random() < 0.1:
        return chance.choice(ODD_VALUES) if chance.random() < 0.7 else chance.randrange(600)
    key: Any = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if chance.random() < 0.1:
        del value[key]
    elif isinstance(value, list) and chance.random() < 0.3:
        value.append(value[key])
    else:
        value[key] = mutate_json(value[key], chance)
    return value


def mutate(data: bytes, chance: random.Random) -> bytes:
    if data[0] % len(KINDS) == 0 and chance.random() < 0.8:
        with contextlib.suppress(ValueError):
            return b"\0" + json.dumps(mutate_json(json.loads(data[1:]), chance)).encode()
    at, size = chance.randrange(len(data)), chance.choice((1, 1, 2, 4))
    number = chance.choice((0, 1, 2, 3, 8, 16, 24, 32, 64, 0xFFFE, 1 << 24, -1)) % 256 ** size
    changes: tuple[bytes, ...] = (
        data[:at] + chance.randbytes(size) + data[at + size:],
        data[:at] + number.to_bytes(size, "little") + data[at + size:],
        data[:at] + data[chance.randrange(len(data)):],
        data[:at + 1])
    return chance.choice(changes)


def inputs_in(corpus: Path) -> list[bytes]:
    return [*seeds(), *(path.read_bytes() for path in sorted(corpus.glob("*")))]


def lines_reached(corpus: Path) -> set[tuple[str, int]]:
    with tempfile.TemporaryDirectory() as folder:
        return {(path, line) for data in inputs_in(corpus)
                for path, _, line in edges_of(data, Path(folder))}


def functions() -> Iterator[tuple[str, str, set[int]]]:
    """The file and name of each function, and its lines that hold code."""
    def within(code: types.CodeType) -> Iterator[types.CodeType]:
        for inner in code.co_consts:
            if isinstance(inner, types.CodeType):
                yield inner
                yield from within(inner)

    for path in FILES:
        for code in within(compile(Path(path).read_text(), path, "exec")):
            lines = {line for _, _, line in code.co_lines() if line and line != code.co_firstlineno}
            if lines and code.co_flags & inspect.CO_NEWLOCALS:
                yield path, code.co_qualname, lines


def fuzz(corpus: Path, folder: Path, arguments: argparse.Namespace) -> None:
    """Keeps each input that takes a new edge, until the runs are done or SIGUSR1 comes."""
    signal.signal(signal.SIGUSR1, lambda *_: setattr(arguments, "runs", 0))
    chance, kept, runs = random.Random(arguments.seed), inputs_in(corpus), 0
    require(all(run(seed, folder) > 0 for seed in seeds()), "every seed gives samples")
    known = set().union(*(edges_of(data, folder) for data in kept))
    print(f"#0 INITED cov: {len(known)}", flush=True)
    while runs < arguments.runs:
        data, runs = chance.choice(kept), runs + 1
        for _ in range(chance.randint(1, 3)):
            data = mutate(data, chance)[:4096]
        name = hashlib.sha1(data).hexdigest()
        try:
            edges = edges_of(data, folder)
        except Exception:
            Path(finding := f"{arguments.artifact_prefix}crash-{name}").write_bytes(data)
            print(f"Test unit written to {finding}", flush=True)
            raise
        if edges - known:
            known |= edges
            kept.append(data)
            (corpus / name).write_bytes(data)
            print(f"#{runs} NEW cov: {len(known)}", flush=True)
    print(f"stat::number_of_executed_units: {runs}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?", type=Path, help="a corpus, or one input to replay")
    parser.add_argument("-runs", type=int, default=sys.maxsize)
    parser.add_argument("-seed", type=int)
    parser.add_argument("-artifact_prefix", default="")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as no_corpus:
        if arguments.path and arguments.path.is_file():
            print(f"{arguments.path}: {run(arguments.path.read_bytes(), Path(folder))} came out")
        else:
            fuzz(arguments.path or Path(no_corpus), Path(folder), arguments)


if __name__ == "__main__":
    main()
