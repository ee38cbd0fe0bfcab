"""A plot as inline SVG, whose data stretch with the page while its words keep their size.

That is what lets one report read on a phone and on paper, in any script, and it takes a
millisecond where a plotting library takes a hundred.
"""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from myostream.samples import Floats

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
INK, BLUE, ORANGE, GREY = "#33404d", "#0072b2", "#d55e00", "#8a949e"
GREEN, PURPLE = "#009e73", "#a8558a"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, "#e69f00", "#56b4e9", INK, GREY)

# The data's grid: finer than print, and whole numbers keep the file small.
_WIDE, _HIGH = 3000, 600
# A letter's share of a plot's width on a phone.
_LETTER_SHARE = 0.03


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()
    title: str = ""

    def share(self, values: ArrayLike) -> Floats:
        """Where `values` lie, from 0 at `low` to 1 at `high`."""
        return np.asarray((np.asarray(values, dtype=float) - self.low) / (self.high - self.low))


def _round_steps(low: float, high: float, most: int) -> list[tuple[float, str]]:
    least = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * m for m in (1, 2, 5, 10) if power * m >= least * (1 - 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(n * step, f"{n * step + 0.0:.7g}".replace("-", "−")) for n in counts]


def value_axis(*values: ArrayLike, title: str = "", zero: bool = False, most: int = 5) -> Axis:
    """An axis that holds all the finite `values` with a little room, and zero if that is asked."""
    every = np.concatenate([np.ravel(part) for part in (*values, [0.0] * zero)]).astype(float)
    finite = every[np.isfinite(every)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    room = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1.0
    low, high = 0.0 if zero and low == 0 else low - room, high + room
    return Axis(low, high, _round_steps(low, high, most), title)


def span_axis(low: float, high: float, title: str = "", most: int = 6) -> Axis:
    """An axis from exactly `low` to exactly `high`."""
    high = high if high > low else low + 1
    return Axis(low, high, _round_steps(low, high, most), title)


def time_axis(duration_s: float) -> Axis:
    """It takes seconds, and shows seconds, minutes or hours."""
    unit, size = ("h", 3600) if duration_s > 7200 else ("min", 60) if duration_s > 600 else ("s", 1)
    shown = span_axis(0, duration_s / size, most=8)
    ticks = [(at * size, text) for at, text in shown.ticks]
    return Axis(0, shown.high * size, ticks, f"Time ({unit})")


def _steps(points: NDArray[np.int64]) -> str:
    """A path through `points`, each given from the one before. A lone point is drawn too."""
    moves = np.diff(points, axis=0).ravel().tolist() or [0, 0]
    return f"M{points[0, 0]} {points[0, 1]}l{' '.join(map(str, moves)).replace(' -', '-')}"


class Chart:
    """Marks are drawn in the order in which they are added. NaN breaks a line or a band."""

    def __init__(self, x: Axis, y: Axis, height_px: int = 100) -> None:
        self.x, self.y, self._height_px = x, y, height_px
        self._marks: list[str] = []
        self._words: dict[float, str] = {}

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 1.4, *, dashed: bool = False
    ) -> None:
        path = "".join(_steps(run) for run in self._runs(x, y))
        self._stroke(path, colour, width, ' stroke-dasharray="4 4"' * dashed)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, size: float = 5) -> None:
        points = dict.fromkeys(tuple(point) for run in self._runs(x, y) for point in run.tolist())
        self._stroke("".join(f"M{a} {b}h.1" for a, b in points), colour, size)

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str,
        *,
        outline: float = 0,
        opacity: float = 1,
    ) -> None:
        """An `outline` keeps the band in sight where it has no height."""
        path = "".join(
            _steps(np.concatenate([run[:, :2], run[::-1, ::2]])) + "z"
            for run in self._runs(x, low, high)
        )
        self._stroke(path, colour, outline, f' fill="{colour}" opacity="{opacity:g}"')

    def bars(
        self, spans: ArrayLike, colour: str, heights: ArrayLike | None = None, part: float = 1
    ) -> None:
        """A bar for each (start, stop): up to its height, or over the lowest `part` of the plot."""
        ends = self._across(np.reshape(spans, (-1, 2)))
        shares = np.full(len(ends), part) if heights is None else self.y.share(heights)
        tops = np.rint(_HIGH * (1 - np.nan_to_num(shares).clip(0, 1))).astype(int)
        boxes = dict.fromkeys(zip(*ends.T.tolist(), tops.tolist(), strict=True))
        path = "".join(f"M{a} {top}H{max(b, a + 2)}V{_HIGH}H{a}z" for a, b, top in boxes)
        self._stroke(path, colour, 0, f' fill="{colour}"')

    def rules(
        self, x: ArrayLike, colour: str, width: float = 1, *, dashed: bool = False, part: float = 1
    ) -> None:
        """An upright line at each of `x`, down over that `part` of the plot."""
        places = dict.fromkeys(self._across(np.ravel(x)).tolist())
        path = "".join(f"M{place} 0V{round(part * _HIGH)}" for place in places)
        self._stroke(path, colour, width, ' stroke-dasharray="3 3"' * dashed)

    def image(self, shades: NDArray[np.uint8], palette: Iterable[int], x: Sequence[float]) -> None:
        """Indices into an RGB `palette`, lowest row first, at full height between the two `x`."""
        picture, content = Image.fromarray(shades[::-1].copy()), io.BytesIO()
        picture.putpalette(list(palette))
        picture.save(content, "PNG", compress_level=3)
        left, right = self._across(x).tolist()
        self._marks.append(
            f'<image x="{left}" width="{max(1, right - left)}" height="{_HIGH}" '
            'preserveAspectRatio="none" '
            f'href="data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"/>'
        )

    def label(self, x: float, text: str, colour: str) -> None:
        """A letter just over the plot, within its width, unless it would touch another."""
        share = float(self.x.share(x))
        if any(abs(share - taken) < _LETTER_SHARE for taken in self._words):
            return
        anchor = "start" if share < 0.05 else "end" if share > 0.95 else "middle"
        self._words[share] = _text(f'x="{share:.1%}" y="-4" fill="{colour}"', anchor, text)

    def svg(self, *, x_ticks: bool = True) -> Markup:
        """The plot, with the margins that its words need. It needs no style sheet."""
        words = list(self._words.values())
        for at, text in self.y.ticks:
            height = f"{1 - float(self.y.share(at)):.1%}"
            words.append(f'<line x1="-3" x2="0" y1="{height}" y2="{height}" stroke="{GREY}"/>')
            words.append(_text(f'x="-5" y="{height}" dy="4"', "end", text))
        below = 0
        if x_ticks:
            below = 30 if self.x.title else 18
            foot = f'y1="{self._height_px}" y2="{self._height_px + 3}" stroke="{GREY}"'
            for at, text in self.x.ticks:
                along = f"{float(self.x.share(at)):.2%}"
                words.append(f'<line x1="{along}" x2="{along}" {foot}/>')
                words.append(_text(f'x="{along}" y="100%" dy="14"', "middle", text))
            words.append(_text('x="50%" y="100%" dy="27"', "middle", self.x.title))
        above, left = 15 if self._words else 6 if self.y.ticks else 0, 48 if self.y.ticks else 4
        frame = f"M0 {0 if self.y.ticks else _HIGH}V{_HIGH}H{_WIDE}"
        return Markup(
            f'<div class="chart" style="padding:{above}px 12px {below}px {left}px">'
            f'<svg width="100%" height="{self._height_px}" overflow="visible" display="block" '
            f'font-size="11" fill="{INK}"><svg viewBox="0 0 {_WIDE} {_HIGH}" overflow="visible" '
            'preserveAspectRatio="none" fill="none" stroke-linejoin="round" '
            f'stroke-linecap="round">{"".join(self._marks)}{_path(frame, GREY, 1)}</svg>'
            f"{''.join(words)}</svg></div>"
        )

    def _stroke(self, path: str, colour: str, width: float, more: str = "") -> None:
        if path:
            self._marks.append(_path(path, colour, width, more))

    def _across(self, x: ArrayLike) -> NDArray[np.int64]:
        return np.asarray(np.rint(_WIDE * self.x.share(x).clip(0, 1)), dtype=np.int64)

    def _runs(self, x: ArrayLike, *ys: ArrayLike) -> list[NDArray[np.int64]]:
        """Each unbroken run, on the grid, with a row for each point."""
        shares = np.column_stack([self.x.share(x), *(1 - self.y.share(y) for y in ys)])
        present = np.flatnonzero(np.isfinite(shares).all(axis=1))
        grid = np.rint(shares[present].clip(0, 1) * [_WIDE, *[_HIGH] * len(ys)]).astype(np.int64)
        return [run for run in np.split(grid, np.flatnonzero(np.diff(present) > 1) + 1) if len(run)]


def _path(path: str, colour: str, width: float, more: str = "") -> str:
    return (
        f'<path d="{path}" stroke="{colour}" stroke-width="{width:g}" '
        f'vector-effect="non-scaling-stroke"{more}/>'
    )


def _text(place: str, anchor: str, text: str) -> str:
    return f'<text {place} text-anchor="{anchor}">{escape(text)}</text>' if text else ""
