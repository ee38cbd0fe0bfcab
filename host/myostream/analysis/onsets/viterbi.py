"""The best division of a sequence of frames into on and off."""

import math

import numpy as np

from myostream.analysis.onsets.levels import in_rows
from myostream.analysis.onsets.runs import Mask
from myostream.samples import Floats


def best_states(evidence: Floats, cost: float) -> Mask:
    """The on/off path with the most evidence while on, less `cost` for each switch (Viterbi).

    The lead of "on" over "off" obeys lead = clip(lead, -cost, cost) + evidence. Such steps
    compose into one clip and one shift, so all rows of a square can advance together.
    """
    columns = np.ascontiguousarray(in_rows(evidence, math.isqrt(len(evidence)) // 2 + 1, 0.0).T)
    bounds = np.empty((len(columns), 2, columns.shape[1]))
    current = np.array([[-cost], [cost]])
    for column, after in zip(columns, bounds, strict=True):
        current = np.minimum(np.maximum(current + column, -cost), cost, out=after)
    shifts = np.cumsum(columns, axis=0)
    entering = [-cost / 2]
    for shift, low, high in zip(shifts[-1].tolist(), *bounds[-1].tolist(), strict=True):
        entering.append(min(max(entering[-1] + shift, low), high))
    lead = np.clip(shifts + entering[:-1], bounds[:, 0], bounds[:, 1]).T.ravel()[: len(evidence)]
    # Going back, the state is that of the next frame at which the lead is decisive.
    lead[-1] = cost if lead[-1] > cost / 2 else -cost
    decisive = np.flatnonzero(np.abs(lead) >= cost * (1 - 1e-9))
    return np.repeat(lead[decisive] > 0, np.diff(decisive, prepend=-1))
