"""The therapist's view: every signal, and one channel's RMS, threshold and spectrum."""

from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

# isort: split
import pyqtgraph as pg

from myostream.analysis.biofeedback import shown_unit
from myostream.analysis.live import round_up
from myostream.gui import theme
from myostream.gui.lanes import AXIS_PIXELS, CARD_PIXELS, Lanes
from myostream.live.monitor import SPAN_S, Monitor
from myostream.samples import Floats

_SIDE_PIXELS = 290
_SPECTRUM_HZ = 500
_SPECTRUM_FRAMES = 8  # It is renewed in one frame of so many.
_HEALTH_S = 0.125  # One channel's health is checked so often, each in its turn.
_ANSWER_S = 1.0  # How long a dragged line waits for the board's word before it goes back.


class SignalView(QWidget):
    threshold_asked = Signal(object)
    """A level for the chosen channel, or None for automatic."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor = monitor
        self._times, self._unit = shown_unit(monitor.description.unit)
        self.chosen = 0
        self._frames = self._checks = 0
        self._held_until_s = self._check_at_s = 0.0
        self.lanes = Lanes(monitor)
        self.lanes.chosen.connect(self._choose)
        self.loss, self.clipping, self.hum = theme.Badge(), theme.Badge(), theme.Badge()
        health = QVBoxLayout()
        health.setSpacing(3)
        for badge in (self.loss, self.clipping, self.hum):
            badge.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
            health.addWidget(badge, 1)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(10)
        grid.addWidget(self.lanes, 0, 0)
        grid.addLayout(health, 0, 1)
        grid.addLayout(self._rms_row(), 1, 0)
        grid.addLayout(self._spectrum_column(), 1, 1)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, _SIDE_PIXELS)
        grid.setRowStretch(0, 6 if len(monitor.names) > 2 else 4)
        grid.setRowStretch(1, 3)

    def draw(self, measured: Sequence[str]) -> None:
        monitor, channel = self._monitor, self.chosen
        times_s, rms = monitor.rms()
        self.lanes.draw(times_s, rms, channel, measured)
        self._draw_rms(times_s, self._times * rms[channel], channel)
        if monitor.state.time_s >= self._check_at_s:
            monitor.check_health(self._checks % len(monitor.names))
            self._checks, self._check_at_s = self._checks + 1, monitor.state.time_s + _HEALTH_S
        self._draw_health()
        if not self._frames % _SPECTRUM_FRAMES:
            self._draw_spectrum(channel)
        self._frames += 1

    def _choose(self, channel: int) -> None:
        self.chosen = channel

    def _rms_row(self) -> QHBoxLayout:
        self.rms_plot = plot = theme.fixed_plot(AXIS_PIXELS)
        plot.setXRange(-SPAN_S, 0, padding=0)
        plot.setLabel("left", f"Level, RMS ({self._unit})")
        plot.getAxis("bottom").setTicks([[(-s, f"{s} s ago") for s in range(2, int(SPAN_S), 2)]])
        self._rms = theme.curve(plot, theme.BLUE, 2, antialias=True)
        self.threshold = pg.InfiniteLine(
            angle=0,
            movable=True,
            pen=pg.mkPen(theme.ORANGE, width=3, style=Qt.PenStyle.DashLine),
            hoverPen=pg.mkPen(theme.ORANGE, width=5),
            label="alarm threshold {value:.4g}",
            labelOpts={
                "position": 0.01,
                "anchors": [(0, 1), (0, 1)],
                "color": theme.ORANGE,
                "fill": theme.tint("white", 0.6),
            },
        )
        self.threshold.setCursor(Qt.CursorShape.SizeVerCursor)
        self.threshold.sigPositionChangeFinished.connect(self._threshold_dropped)
        plot.addItem(self.threshold, ignoreBounds=True)
        self._advice = theme.Badge()
        self._advice.setFixedWidth(CARD_PIXELS)
        self._advice.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.automatic = theme.button(
            "Automatic threshold",
            "Let the board set the threshold by itself",
            lambda: self.threshold_asked.emit(None),
        )
        self.automatic.setFixedWidth(CARD_PIXELS)
        column, row = QVBoxLayout(), QHBoxLayout()
        column.addWidget(self._advice, 1)
        column.addWidget(self.automatic)
        row.setSpacing(6)
        row.addLayout(column)
        row.addWidget(plot, 1)
        return row

    def _spectrum_column(self) -> QVBoxLayout:
        plot = theme.fixed_plot(0)
        plot.hideAxis("left")
        plot.setFixedWidth(_SIDE_PIXELS)
        plot.setLabel("bottom", "Hz")
        top_hz = min(_SPECTRUM_HZ, self._monitor.description.rate_hz / 2)
        plot.setRange(xRange=(0, top_hz), yRange=(0, 1.03), padding=0)
        plot.getAxis("bottom").setTicks([[(hz, str(hz)) for hz in range(100, int(top_hz), 100)]])
        fill = theme.tint(theme.SKY, 0.45)
        self._spectrum = theme.curve(plot, theme.BLUE, fillLevel=0, brush=fill, antialias=True)
        self.median = QLabel()
        column = QVBoxLayout()
        column.addWidget(self.median)
        column.addWidget(plot, 1)
        return column

    def _threshold_dropped(self) -> None:
        self._held_until_s = self._monitor.state.time_s + _ANSWER_S
        self.threshold_asked.emit(float(self.threshold.value()) / self._times)

    def _draw_rms(self, times_s: Floats, rms: Floats, channel: int) -> None:
        monitor, line = self._monitor, self.threshold
        self._rms.setData(times_s, rms)
        level = self._times * monitor.state.alarms[channel].alarm_threshold
        advice = "The board's own alarm starts at the dashed line. You can drag it."
        if "rms" not in monitor.description.config["output"]["stream"]:
            advice = "The board sends no level. Save it once in Set up."
        elif not level:
            advice = "There is no threshold: the alarm is off, or rest is not yet known."
        self._advice.say(f"{monitor.names[channel]}:\n{advice}")
        if line.moving or monitor.state.time_s < self._held_until_s:
            return
        least = self._times * monitor.description.per_count
        top = round_up(1.1 * np.fmax.reduce(rms, initial=max(1.5 * level, 5 * least)))
        if line.bounds()[1] != top:
            self.rms_plot.setYRange(-0.03 * top, 1.04 * top, padding=0)
            line.setBounds((least / 2, top))
        line.setVisible(bool(level))
        line.setValue(float(f"{level:.3g}"))

    def _draw_spectrum(self, channel: int) -> None:
        spectrum = self._monitor.spectrum(channel)
        self._spectrum.setVisible(spectrum is not None)
        if spectrum is None:
            self.median.setText("Spectrum: no raw signal")
            return
        shown = spectrum.frequencies_hz <= _SPECTRUM_HZ
        density = spectrum.density[shown]
        self._spectrum.setData(spectrum.frequencies_hz[shown], density / density.max())
        self.median.setText(f"Spectrum: median {spectrum.median_hz:.0f} Hz")

    def _draw_health(self) -> None:
        monitor = self._monitor
        lost = monitor.state.samples_lost
        _report(
            self.loss,
            "No samples lost",
            lost and f"{lost:,} samples lost ({monitor.lost_percent:.2f} %)",
            "Check the cable.",
        )
        checked = monitor.description.has_raw
        _report(
            self.clipping,
            "No clipping" if checked else None,
            monitor.clipping and f"Clipping on {_listed(monitor.clipping)}",
            "Lower the amplifier's gain.",
        )
        worst = max(monitor.hum.values(), key=lambda hum: hum.percent, default=None)
        _report(
            self.hum,
            "No mains hum" if checked else None,
            worst and f"{worst.mains_hz} Hz hum on {_listed(monitor.hum)}: {worst.percent:.0f} %",
            "Check the reference electrode, and move away from mains cables.",
        )


def _report(badge: theme.Badge, well: str | None, fault: object, advice: str) -> None:
    if fault:
        badge.say(f"⚠ {fault}\n{advice}", "warning")
    else:
        badge.say(f"✓ {well}" if well else "Not checked: the board sends no raw signal")


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(ordered) if len(ordered) <= 3 else f"{len(ordered)} channels"
