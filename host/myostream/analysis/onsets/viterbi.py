"""The best division of a sequence of frames into on and off."""

import math

import numpy as np

from myostream.analysis.onsets.levels import in_rows
from myostream.analysis.onsets.runs import Mask
from myostream.samples import Floats

_PIECE = 1 << 17


def _leads(evidence: Floats, cost: float, lead: float) -> Floats:
    """How far "on" leads "off" after each frame: lead = clip(lead + evidence, -cost, cost).

    Such steps compose into one shift and one clip, so the frames are laid out in rows that all
    advance together, and only the rows' ends are chained one by one.
    """
    columns = np.ascontiguousarray(in_rows(evidence, math.isqrt(len(evidence)) // 3 + 1, 0.0).T)
    bounds = np.empty((len(columns), 2, columns.shape[1]))
    current = np.array([[-cost], [cost]])
    for column, after in zip(columns, bounds, strict=True):
        current = np.minimum(np.maximum(current + column, -cost), cost, out=after)
    shifts = np.cumsum(columns, axis=0)
    entering = [lead]
    for shift, low, high in zip(shifts[-1].tolist(), *bounds[-1].tolist(), strict=True):
        entering.append(min(max(entering[-1] + shift, low), high))
    leads: Floats = np.clip(shifts + entering[:-1], bounds[:, 0], bounds[:, 1])
    return leads.T.ravel()[: len(evidence)]


def best_states(evidence: Floats, cost: float) -> Mask:
    """The on/off path with the most evidence while on, less `cost` for each switch (Viterbi).

    To be on at either end costs half a switch.
    """
    verdicts = np.empty(len(evidence), dtype=np.int8)
    lead = -cost / 2
    for start in range(0, len(evidence), _PIECE):
        leads = _leads(evidence[start : start + _PIECE], cost, lead)
        verdicts[start : start + _PIECE] = np.sign(leads) * (np.abs(leads) >= cost * (1 - 1e-9))
        lead = float(leads[-1])
    verdicts[-1] = 1 if lead > cost / 2 else -1
    # Going back, the state is that of the next frame at which the lead is decisive.
    last = np.flatnonzero(np.diff(verdicts, append=np.int8(0)) != 0)
    last = last[verdicts[last] != 0]
    return np.repeat(verdicts[last] > 0, np.diff(last, prepend=-1))
