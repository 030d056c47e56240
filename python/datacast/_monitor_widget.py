# SPDX-License-Identifier: GPL-3.0-or-later
"""The link monitor's plots. Apart from the block, so that only its users load Qt."""

import html
import math
from typing import Any, Callable

from PyQt5 import QtCore
import pyqtgraph

from ._monitor import EFFICIENCY, ESN0, FILL, Sample

COLOURS = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"]
History = tuple[list[tuple[float, Sample]], dict[str, Any], dict[str, Any]]
CONSTELLATION, COLUMNS = "Constellation", 3


class MonitorWidget(pyqtgraph.GraphicsLayoutWidget):
    def __init__(self, title: str, span: float, history: Callable[[], History]) -> None:
        super().__init__()
        self.setBackground("w")
        self.setMinimumSize(900, 620)
        self._title, self._span, self._history = title, span, history
        self._heading = self.addLabel("", row=0, col=0, colspan=COLUMNS, color="k", size="9pt")
        self._plots: dict[str, Any] = {}
        self._curves: dict[tuple[str, str], Any] = {}
        self._colours = {"all": COLOURS[0]}
        self._points: Any = None
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(500)

    def _plot(self, name: str) -> Any:
        """Plots appear as reports call for them."""
        if name in self._plots:
            return self._plots[name]
        row, column = divmod(len(self._plots), COLUMNS)
        plot = self.addPlot(row=1 + row, col=column)
        plot.setTitle(name, color="k")
        plot.showGrid(x=True, y=True, alpha=0.15)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.addLegend(offset=(1, 1), labelTextColor="k", labelTextSize="8pt", colCount=2)
        plot.getAxis("left").setWidth(45)
        for side in "left", "bottom":
            plot.getAxis(side).setTextPen("k")
        self._plots[name] = plot
        return plot

    def _curve(self, plot: str, name: str) -> Any:
        if (plot, name) not in self._curves:
            colour = self._colours.setdefault(name, COLOURS[len(self._colours) % len(COLOURS)])
            self._curves[plot, name] = self._plot(plot).plot(
                pen=pyqtgraph.mkPen(colour, width=2),
                name=None if name == "all" else html.escape(name))
        return self._curves[plot, name]

    def _show_heading(self, terminals: list[str], stats: dict[str, Any],
                      receiver: dict[str, Any]) -> None:
        parts = [self._title] if self._title else []
        parts += [f"{stats[name]} {name}" for name in ("frames", "packets") if name in stats]
        parts += [f"{name}: {stats['terminals'][name].get('modcod')}" for name in terminals
                  if name in stats.get("terminals", {})]
        if receiver:
            parts += ["locked" if receiver["locked"] else receiver.get("cause", "no lock"),
                      f"{receiver.get('failed_frames')} frames failed"]
        self._heading.setText(html.escape(" · ".join([*parts, "time in seconds"])))

    def _show_constellation(self, points: Any) -> None:
        if self._points is None:
            plot = self._plot(CONSTELLATION)
            plot.setAspectLocked()
            plot.setRange(xRange=(-1.7, 1.7), yRange=(-1.7, 1.7))
            self._points = pyqtgraph.ScatterPlotItem(size=2, pen=None, brush=COLOURS[1])
            plot.addItem(self._points)
        self._points.setData(points.real, points.imag)

    def refresh(self) -> None:
        samples, stats, receiver = self._history()
        titles = {title: None for _, sample in samples for title in sample}
        terminals: dict[str, float] = next(
            (sample[EFFICIENCY] for _, sample in reversed(samples) if EFFICIENCY in sample), {})
        self._show_heading(list(terminals), stats, receiver)
        for title in titles:
            times, values = zip(*((time, sample[title]) for time, sample in samples
                                  if title in sample))
            bottom, top = 0.0, 100.0 if title == FILL else 0.0
            for name in {name: None for curves in values for name in curves}:
                # Where the receiver has no lock, its curve has a gap.
                curve = [curves.get(name, math.nan if title == ESN0 else 0.0) for curves in values]
                # pyqtgraph fails on a curve that has points but no line.
                if any(math.isfinite(a + b) for a, b in zip(curve, curve[1:])):
                    self._curve(title, name).setData(times, curve, connect="finite")
                else:
                    self._curve(title, name).setData([], [])
                bottom, top = min(bottom, *curve), max(top, *curve)
            plot, end = self._plot(title), samples[-1][0]
            plot.setXRange(max(0.0, end - self._span), max(end, self._span), padding=0)
            # The room at the top is for the legend.
            plot.setYRange(bottom, 1.35 * top or 1)
        if titles and "constellation" in receiver:
            self._show_constellation(receiver["constellation"])
