"""A least-squares line, with the uncertainty of its slope."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, special

from myostream.samples import Floats

CONFIDENCE = 0.95

# The lag-1 correlations that a series may have. Beforehand, each counts for 1 less itself.
_CORRELATIONS = np.arange(20) / 20
_HALVINGS = 40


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


def fit_series(x: Floats, y: Floats) -> Line:
    """`fit_line` for values in time order, of which each may take after the one before.

    A few dozen values cannot pin that correlation down, and a single estimate of it runs low. So
    the interval mixes Student's distributions for every correlation of a first-order
    autoregression, each weighted by its restricted likelihood.
    """
    line, dx, freedom = fit_line(x, y), x - x.mean(), len(x) - 2
    residuals = y - line.intercept - line.slope * x
    if not (size := float(np.linalg.norm(residuals))):
        return line
    rows = np.array([np.ones(len(x)), dx / np.linalg.norm(dx), residuals / size])
    lagged, inner = rows[:, 1:] @ rows[:, :-1].T, rows[:, 1:-1] @ rows[:, 1:-1].T
    rho = _CORRELATIONS[:, None, None]
    whitened = rows @ rows.T - rho * (lagged + lagged.T) + rho**2 * inner
    design = np.linalg.det(whitened[:, :2, :2])
    unexplained = np.maximum(np.linalg.det(whitened) / design, 1e-12)
    stationary = 1 - _CORRELATIONS**2
    likelihood = np.log(stationary / design) / 2 - freedom / 2 * np.log(unexplained)
    weights = np.exp(likelihood - likelihood.max()) * (1 - _CORRELATIONS)
    weights /= weights.sum()
    products = fft.irfft(np.abs(fft.rfft(dx, 2 * len(dx))) ** 2)[: len(dx)]  # By lag.
    spread = 2 * _CORRELATIONS[:, None] ** np.arange(len(dx)) @ products - products[0]
    errors = size * np.sqrt(unexplained / freedom * spread / stationary) / (dx @ dx)
    level = (1 + CONFIDENCE) / 2
    # The mixture's quantile lies between those of its parts.
    low, margin = np.array([errors.min(), errors.max()]) * special.stdtrit(freedom, level)
    for _ in range(_HALVINGS):
        middle = (low + margin) / 2
        is_short = weights @ special.stdtr(freedom, middle / errors) < level
        low, margin = (middle, margin) if is_short else (low, middle)
    slope_interval = line.slope - float(margin), line.slope + float(margin)
    return replace(line, slope_interval=slope_interval)
