# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a file of samples, and a JSON file beside it that describes them."""

import contextlib
import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional


def is_recording(name: str) -> bool:
    return name.endswith((".sigmf-data", ".sigmf-meta"))


def paths(name: str) -> tuple[Path, Path]:
    return Path(name).with_suffix(".sigmf-data"), Path(name).with_suffix(".sigmf-meta")


@dataclass
class Description:
    data: Path
    # NumPy's name for the type of I and of Q.
    part_type: str
    sample_rate: Optional[float]
    # The bytes that come before a capture's first sample, by the number of that sample.
    gaps: dict[int, int]
    trailing_bytes: int


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = fields.get(key, default)
    if not isinstance(value, int) or value < 0:
        raise ValueError(f"{key} must be a whole number")
    return value


def _file_name(fields: dict[str, Any], key: str) -> Optional[str]:
    if key not in fields:
        return None
    # No file can be opened by some of these, and the others would act on a terminal.
    if re.search(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", fields[key]) or not Path(fields[key]).name:
        raise ValueError(f"{key} must be the name of a file")
    return Path(fields[key]).name


def describe(name: str) -> Description:
    data, meta = paths(name)
    try:
        whole = json.loads(meta.read_bytes())
        fields = whole["global"]
        kind, rate = fields["core:datatype"], fields.get("core:sample_rate")
        # JSON's whole numbers have no limit, so one can be too large for a float.
        if rate is not None and not (type(rate) in (int, float) and 0 < rate <= sys.float_info.max):
            raise ValueError("core:sample_rate must be a number above 0")
        form = re.fullmatch(r"c(f32|f64|[iu]16|[iu]32)_([lb])e|c([iu]8)(?:_[lb]e)?", kind)
        channels = _count(fields, "core:num_channels", 1)
        first = _count(fields, "core:offset")
        gaps = {max(_count(capture, "core:sample_start") - first, 0): size
                for capture in whole.get("captures", [])
                if (size := _count(capture, "core:header_bytes"))}
        trailing = _count(fields, "core:trailing_bytes")
        data = meta.with_name(_file_name(fields, "core:dataset") or data.name)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise OSError(f"{meta} is not SigMF metadata: {error!r}") from error
    if not form:
        raise OSError(f"{meta} has samples of type {kind!r}; use a complex one, such as cf32_le, "
                      "ci16_le, ci8 or cu8")
    if channels != 1:
        raise OSError(f"{meta} has core:num_channels {channels}; only one channel can be read")
    part = form[1] or form[3]
    order = ">" if form[2] == "b" else "<"
    return Description(data, f"{order}{part[0]}{int(part[1:]) // 8}", rate, gaps, trailing)


def parts(name: str) -> list[Path]:
    """Every file of a recording. The metadata may name a third, which has the samples."""
    found = list(paths(name))
    with contextlib.suppress(OSError):
        found.append(describe(name).data)
    return found
