# SPDX-License-Identifier: GPL-3.0-or-later
"""The link monitor: a block on any `stats` port, and the history that it plots."""

import threading
import time
from collections import deque
from typing import Any

import pmt
from gnuradio import gr

Curves = dict[str, float]
# The plots, by title. Each has its curves, by name.
Sample = dict[str, Curves]

THROUGHPUT, FILL = "Throughput (Mbit/s)", "Frame fill (%)"
DELAY, DROPS = "Queue delay (ms)", "Drops/s"
EFFICIENCY = "MODCOD (bits/symbol)"
ESN0 = "Es/N0 (dB)"
MAX_TERMINALS = 8


def is_receiver(stats: dict[str, Any]) -> bool:
    return "locked" in stats


def rates(before: dict[str, Any], now: dict[str, Any], seconds: float) -> Sample:
    """What happened between two reports. What a block does not count is left out."""
    def rise(*keys: str) -> float:
        old, new = before, now
        for key in keys[:-1]:
            old, new = old.get(key, {}), new.get(key, {})
        return max(0.0, float(new.get(keys[-1], 0) - old.get(keys[-1], 0)))

    if is_receiver(now):
        return {ESN0: {"all": float(now["esn0_db"])} if now["locked"] and "esn0_db" in now else {}}
    sample: Sample = {
        THROUGHPUT: {"all": 8e-6 * rise("payload_bytes") / seconds}, FILL: {}, DELAY: {},
        DROPS: {name: rise("drops", name) / seconds for name in now.get("drops", {})}}
    if rise("frame_bytes"):
        sample[FILL]["all"] = max(0.0, 100 - 100 * rise("padding_bytes") / rise("frame_bytes"))
    if "queue_delay_ms" in now:
        sample[DELAY]["all"] = float(now["queue_delay_ms"]) if rise("packets") else 0.0
    named = [(name, terminal) for name, terminal in now.get("terminals", {}).items()
             if name != "default" or "esn0_db" in terminal]
    for name, terminal in named[:MAX_TERMINALS]:
        sample[THROUGHPUT][name] = 8e-6 * rise("terminals", name, "payload_bytes") / seconds
        sample.setdefault(EFFICIENCY, {})[name] = float(terminal["bits_per_symbol"])
    return sample


class link_monitor(gr.basic_block):
    """Plots throughput, frame fill, queue delay and drops from any block's `stats` port.

    With ACM it also shows the throughput and MODCOD of the first eight terminals. From DVB-S2
    Receiver, alone or beside another block, it shows the constellation and Es/N0. `widget()` gives
    the Qt widget, once there is a QApplication.
    """

    def __init__(self, title: str = "", span_ms: float = 60000) -> None:
        gr.basic_block.__init__(self, "link_monitor", None, None)
        if not 0 < span_ms <= 86400e3:
            raise ValueError(f"span_ms: {span_ms!r} is not allowed; use up to a day")
        self._title, self._span = title, span_ms / 1000
        self._lock = threading.Lock()
        self._samples: deque[tuple[float, Sample]] = deque(maxlen=100_000)
        # The last report of the link, and under True that of the receiver.
        self._last: dict[bool, tuple[float, dict[str, Any]]] = {}
        self._start = time.monotonic()
        self._reports = self._malformed = 0
        self._widget: Any = None
        self.message_port_register_in(pmt.intern("stats"))
        self.set_msg_handler(pmt.intern("stats"), self._on_stats)

    def stats(self) -> dict[str, Any]:
        """The number of `reports` taken, and `drops` for messages that were none."""
        return {"reports": self._reports,
                "drops": {"malformed_pdu": self._malformed} if self._malformed else {}}

    def widget(self) -> Any:
        if self._widget is None:
            from ._monitor_widget import MonitorWidget
            self._widget = MonitorWidget(self._title, self._span, self._history)
        return self._widget

    def _history(self) -> tuple[list[tuple[float, Sample]], dict[str, Any], dict[str, Any]]:
        with self._lock:
            link, receiver = (self._last.get(kind, (0, {}))[1] for kind in (False, True))
            return list(self._samples), link, receiver

    def _on_stats(self, message: Any) -> None:
        now = time.monotonic() - self._start
        with self._lock:
            try:
                stats = pmt.to_python(message)
                then, before = self._last.get(is_receiver(stats), (now - 1, stats))
                sample = rates(before, stats, max(now - then, 1e-3))
            except (AttributeError, KeyError, TypeError, ValueError):
                self._malformed += 1
                return
            self._reports += 1
            if is_receiver(stats) in self._last:
                self._samples.append((now, sample))
            self._last[is_receiver(stats)] = now, stats
            while self._samples and self._samples[0][0] < now - self._span:
                self._samples.popleft()
