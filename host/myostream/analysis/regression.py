"""A least-squares line, with the uncertainty of its slope."""

import math
from dataclasses import dataclass

from scipy import special

from myostream.samples import Floats

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    slope_interval: tuple[float, float]
    r_squared: float


def fit_line(x: Floats, y: Floats) -> Line:
    """Needs three points or more, and `x` that varies. The interval is Student's."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    residual, total = float(((dy - slope * dx) ** 2).sum()), float(dy @ dy)
    error = math.sqrt(residual / (len(x) - 2) / (dx @ dx))
    margin = error * float(special.stdtrit(len(x) - 2, (1 + CONFIDENCE) / 2))
    return Line(
        slope=slope,
        intercept=float(y.mean() - slope * x.mean()),
        slope_interval=(slope - margin, slope + margin),
        r_squared=1 - residual / total if total else 0.0,
    )
