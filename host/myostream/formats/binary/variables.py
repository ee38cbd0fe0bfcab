"""Finding the signals among named arrays, as in MATLAB, NumPy and HDF5 files."""

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from myostream.channels import Gap, Marker
from myostream.errors import InputError
from myostream.formats.binary import nested
from myostream.formats.binary.nested import Array
from myostream.formats.draft import Column, Draft, listing, mark_counts
from myostream.formats.jumps import sample_number
from myostream.formats.kinds import names_time
from myostream.formats.limits import check_channel_count
from myostream.formats.timebase import Table, lay_out
from myostream.units import spell, split_title

_FEWEST_SAMPLES = 100


def read_variables(format: str, variables: Mapping[str, Any], rate_hz: float | None) -> Draft:
    draft = Draft(format, [])
    arrays = list(nested.arrays("", variables, (), draft))
    longest = max((array.values.shape[1] for array in arrays), default=0)
    signals = [a for a in arrays if a.values.shape[1] >= max(2, min(longest, _FEWEST_SAMPLES))]
    clocks = [array for array in signals if _is_clock(array)]
    used = set()
    for array in (array for array in signals if array not in clocks):
        check_channel_count(len(draft.columns) + len(array.values))
        columns, clock = _columns(array), _clock_for(array, clocks)
        alone = len(clocks) == len(clock.values) == 1 if clock else len(signals) == 1
        _add_signals(draft, array, columns, clock, rate_hz, alone=alone)
        _add_markers(draft, array, columns[0].rate_hz or rate_hz)
        used.add(clock)
    if not draft.columns:
        found = f", only {named}" if (named := draft.left_out(3)) else ""
        raise InputError(
            f"it holds no vector or matrix of samples{found}. Save the signals as one."
        )
    for clock in (clock for clock in clocks if clock not in used):
        draft.leave_out(clock.name, "times that fit no signal")
    _add_events(draft, [array for array in arrays if array not in signals], rate_hz)
    _note_texts(draft, variables)
    return draft


def _is_clock(array: Array) -> bool:
    name = array.own_name
    if names_time(*split_title(name)):
        return True
    # Such as "alltimes". A name that only contains the word must also look the part.
    return "time" in name.lower() and bool(
        (np.diff(array.values[:, :1000].astype(float)) > 0).all()
    )


def _clock_for(array: Array, clocks: list[Array]) -> Array | None:
    beside = (c for c in clocks if any(c.scopes[0] is scope for scope in array.scopes))
    fitting = (c for c in beside if c.values.shape[1] == array.values.shape[1] and not array.epochs)
    return next(fitting, None)


def _columns(array: Array) -> list[Column]:
    count = len(array.values)
    titles, units, descriptions = (
        nested.texts(array, pattern, count)
        for pattern in (nested.NAMES, nested.UNITS, nested.DESCRIPTIONS)
    )
    if not titles and count > 1:  # OTBioLab+ has nothing but descriptions.
        titles, descriptions = descriptions, []
    stem, own_unit = split_title(nested.stem(array.name))
    columns = []
    for i, (values, rate_hz) in enumerate(zip(array.values, nested.rates_hz(array), strict=True)):
        name, unit = f"{stem} {i + 1}" if count > 1 and stem else stem, ""
        if titles:
            name, unit = (titles[i], "") if units else split_title(titles[i])
        unit = spell(units[i]) if units else unit or own_unit
        columns.append(Column(name, unit, values.astype(np.float64), rate_hz))
        columns[-1].values *= nested.factor(array)
        columns[-1].description = descriptions[i] if descriptions else ""
    return columns


def _add_signals(
    draft: Draft,
    array: Array,
    columns: list[Column],
    clock: Array | None,
    given_hz: float | None,
    *,
    alone: bool,
) -> None:
    count, is_named = len(columns), any(nested.texts(array, nested.NAMES, len(columns)))
    has_one_rate = len({column.rate_hz for column in columns}) == 1
    if clock is None and not is_named and not array.epochs and count > 1 and has_one_rate:
        # A matrix may hold its own times, in a first column that has no name either.
        first, name = columns[0], columns[0].name
        first.name = ""
        lay_out(draft, Table(columns, sample_number), given_hz, alone=alone)
        first.name = name
    elif clock is None:
        draft.columns += columns
    else:
        unit = split_title(clock.own_name)[1]
        own_times = len(clock.values) == count > 1
        for i, group in enumerate([[column] for column in columns] if own_times else [columns]):
            times = clock.values[i].astype(np.float64)
            # EMGworks fills the rows of slower channels up with zeros, and their times too.
            end = int(np.argmax(np.nan_to_num(times))) + 1
            end = end if not np.nan_to_num(times[end:]).any() else len(times)
            for column in group:
                column.values = column.values[:end]
            table = Table([Column("time", unit, times[:end]), *group], sample_number)
            lay_out(draft, table, given_hz, alone=alone)
    if array.values.dtype.kind in "iu":
        mark_counts(columns)


def _add_markers(draft: Draft, array: Array, rate_hz: float | None) -> None:
    """A marker for each epoch and each listed event, and a break where two epochs meet."""
    if not rate_hz:
        return
    markers = []
    for at, text, length in nested.listed_events(array):
        if text == "boundary":  # EEGLAB cut samples out here, and `length` is how many.
            at, length = math.ceil(at), 0
            draft.breaks += [Gap(at / rate_hz, at / rate_hz, "samples cut out")] * (at > 0)
        markers.append(Marker(at / rate_hz, text, length / rate_hz))
    starts = accumulate(array.epochs, initial=0)
    for number, (start, length) in enumerate(zip(starts, array.epochs, strict=False), 1):
        markers.append(Marker(start / rate_hz, f"Epoch {number}", length / rate_hz))
        draft.breaks += [Gap(start / rate_hz, start / rate_hz, "new epoch")] * bool(start)
    draft.markers = list(dict.fromkeys(draft.markers + markers))
    draft.breaks = list(dict.fromkeys(draft.breaks))
    if array.epochs:
        draft.notes.append(
            f"{array.name or 'The array'} was taken as {len(array.values)} channels in "
            f"{len(array.epochs)} epochs, which were joined end to end. The pauses between them "
            "are not on the time axis."
        )


def _note_texts(draft: Draft, variables: Mapping[str, Any]) -> None:
    """Name the variables of text that gave no channel its name, unit or description."""
    used = {text.strip() for c in draft.columns for text in (c.name, c.unit, c.description)}
    unused = [
        name
        for name, texts in nested.text_variables("", variables)
        if name != "isi_units"
        and not any({text.strip(), spell(text), split_title(text)[0]} & used for text in texts)
    ]
    if unused:
        draft.notes.append(f"Texts that were not used: {listing(unused)}.")


def _add_events(draft: Draft, arrays: list[Array], given_hz: float | None) -> None:
    """Short vectors that rise through the recording, in fractions, are the times of events."""
    duration_s = max(len(c.values) / (c.rate_hz or given_hz or np.inf) for c in draft.columns)
    events, others = [], []
    for array in arrays:
        times_s = array.values[0].astype(np.float64) - draft.metadata.get("time_origin_s", 0.0)
        rising = len(array.values) == 1 and len(times_s) > 2 and (np.diff(times_s) > 0).all()
        if rising and times_s[0] >= 0 and times_s[-1] <= duration_s and (times_s % 1).any():
            draft.markers += (Marker(time_s, array.name) for time_s in times_s)
            events.append(array.name)
        else:
            others.append(array.name)
    if events:
        draft.notes.append(f"Taken as times of events, in seconds: {listing(events)}.")
    if others:
        draft.notes.append(f"Left out as too short to be signals: {listing(others)}.")
