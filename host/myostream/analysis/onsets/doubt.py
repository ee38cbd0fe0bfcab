"""Whether the bursts that were found can be relied on."""

import numpy as np
from scipy import fft

from myostream.analysis.onsets.outline import Outline, Singles
from myostream.analysis.onsets.runs import Runs

MARGIN = 1.5
"""Sifting is also tried this much less and this much more strictly."""
# A recording is in doubt if its doubtful bursts outnumber those found by more than this,
# and by more than one a minute.
_FEW = 3
# A steady contraction swells and sags this often by itself.
_SWELLS_PER_S = 0.3
# A rhythm that moves the level this far each way is more than the firing of motor units.
_RHYTHM_DB = 4.5
_WINDOW_FRAMES = 128


def _rhythm_hz(levels_db: Singles, final: Outline, active: Runs, frame_s: float) -> float | None:
    """The rate of a pulsing that runs through most of the activity and is not in the outline."""
    ends = np.cumsum(active[1] - active[0])
    if not (count := min(_WINDOW_FRAMES, ends[-1] // _WINDOW_FRAMES)):
        return None
    firsts = np.linspace(0, ends[-1] - _WINDOW_FRAMES, count).astype(np.intp)
    along = firsts[:, None] + np.arange(_WINDOW_FRAMES)
    frames = along + (active[1] - ends)[ends.searchsorted(along, "right")]
    steps = final.marks[1:-1, 0].searchsorted(frames, "right")
    left_db = np.nan_to_num(levels_db[frames] - final.levels_db[steps])
    slowest = 6  # Three cycles in a window.
    swings_db = np.abs(fft.rfft(left_db, 2 * _WINDOW_FRAMES))[:, slowest:] * 2 / _WINDOW_FRAMES
    if np.median(swings_db.max(axis=1)) < _RHYTHM_DB:
        return None
    return float(slowest + np.median(swings_db.argmax(axis=1))) / (2 * _WINDOW_FRAMES * frame_s)


def doubt(levels_db: Singles, frame_s: float, siftings: list[Outline], bursts: Runs) -> str | None:
    """Why bursts cannot be told apart, given the outline unsifted, loose, final and strict."""
    unsifted, _, final, _ = siftings
    _, loose, count, strict = (np.count_nonzero(outline.hills) for outline in siftings)
    active = bursts if count else (np.array([0]), np.array([len(levels_db)]))
    advice = "Look at the signal before relying on the count of bursts or on their times."
    if rate_hz := _rhythm_hz(levels_db, final, active, frame_s):
        return (
            f"The detector is unsure: the activity pulses about {rate_hz:.0f} times a second, too "
            f"quickly or too faintly for the pulses to be told apart. {advice}"
        )
    tops = unsifted.marks[unsifted.turns[unsifted.hills], 0]
    inside = np.sum(tops.searchsorted(active[1]) - tops.searchsorted(active[0]))
    merged = inside - count - _SWELLS_PER_S * frame_s * np.sum(active[1] - active[0])
    if max(merged, MARGIN * (loose - strict)) > count + max(_FEW, len(levels_db) * frame_s / 60):
        return (
            "The detector is unsure: the activity has many dips that may or may not be rests, so "
            f"the bursts cannot be told apart. {advice}"
        )
    return None
