"""Sides and foot events from their names, strides of the wrong length, and timing in the cycle."""

import re
from collections.abc import Sequence
from statistics import median_low
from typing import Literal
from unicodedata import normalize

import numpy as np

from myostream.analysis.checks import true_runs
from myostream.units import spell

Side = Literal["left", "right"]
FootEvent = Literal["strike", "toe-off"]
OnOff = tuple[float, float]
"""When a muscle turns on and off, in percent of the cycle."""

_SIDE_WORDS: dict[Side, str] = {
    "left": "l lt li lft left links gauche izq izquierdo izquierda sx sinistro esquerdo",
    "right": "r rt re rgt right rechts droit droite der derecho derecha dx destro direito",
}
_SIDES = {word: side for side, words in _SIDE_WORDS.items() for word in words.split()}
# These may be something else, as LT is the lower trapezius.
_UNSURE = ("lt", "li", "re", "der")
# Only these may follow a bare L or R: LG is the lateral gastrocnemius and RF the rectus femoris.
_SIDED = re.compile(
    r"([lr])(?:ta|tib\w*|sol\w*|so|gas\w*|g[ml]|[ml]g|gmed|gmax|glu\w*|v[lm]|vmo|vas\w*|rf|rec\w+"
    r"|bf\w{0,2}|bic\w*|st|sem\w*|[ml]?ham\w*|[ml]h|pl|per\w*|tfl|add\w*|es|quad\w*|emg)"
)
_EVENTS: dict[FootEvent, str] = {
    "strike": "(?:foot|heel)(?:strike|contact|down|on)|initialcontact|touchdown|strike|[hf]s|ic|hc",
    "toe-off": "(?:foot|toe|lift|take)off|(?:final|terminal)contact|[tf]o",
}
_FILLER = ("s", "ms", "time", "times", "event", "general", "frame", "frames", "sample", "samples")
# A missed strike doubles a cycle, and a false one at least halves one.
_LONGEST, _SHORTEST = 1.5, 2 / 3
_NEIGHBOURS = 4
_STEPS = 200
# Briefer than this share of the cycle, a burst or a pause is chance.
_LEAST_PERCENT = 3.0


def _words(name: str, word: str = r"[^\W\d_]+") -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(word, spaced.casefold())


def side_of(name: str) -> Side | None:
    """The side in a name such as "L_TA", "Soleus RT", "RightVL" or "LGAS"."""
    unspined = re.sub(r"(?<![^\W_])l[1-5](?!\d)", "", name.casefold())  # L3 is a vertebra.
    whole = re.findall(r"[^\W\d_]+", unspined)
    beside = whole if len(whole) > 1 else []
    surest_first = (
        [word for word in _words(name) if len(word) > 3],
        [word for word in beside if len(word) > 1 and word not in _UNSURE],
        [word for word in whole if len(word) == 1],
        beside,
        [match[1] for word in whole if (match := _SIDED.fullmatch(word))],
    )
    for words in surest_first:
        if found := {_SIDES[word] for word in words if word in _SIDES}:
            return found.pop() if len(found) == 1 else None
    return None


def sides_of(names: Sequence[str]) -> dict[str, Side | None]:
    """`side_of` each name, helped by the others.

    LJUM is left if there is an RJUM, and "gastroc L" is lateral if there is a "gastroc M".
    """
    known, found = {name.casefold() for name in names}, {}
    for name in names:
        folded, side = name.casefold(), side_of(name)
        for letter in re.finditer(r"(?<![^\W\d_])[lr]|[lr](?![^\W\d_])", folded):
            twins = {
                c for c in "lrm" if folded[: letter.start()] + c + folded[letter.end() :] in known
            }
            if twins >= {"l", "r"} and (len(name) > 2 or name[1:].isdigit()):
                side = side or _SIDES[letter[0]]
            elif (
                twins == {"l", "m"}
                and side_of(folded[: letter.start()] + folded[letter.end() :]) is None
            ):
                side = None
        found[name] = side
    return found


def muscle_keys(names: Sequence[str]) -> dict[str, str]:
    """For one recording's names, keys that are the same for "L TA", "TA_l" and "LeftTA"."""
    keys = {}
    for name, side in sides_of(names).items():
        words = _words(normalize("NFKD", name), r"[^\W\d_]+|\d+")
        if telling := [word for word in words if side and _SIDES.get(word) == side]:
            words.remove(max(telling, key=len))
        bare = "".join(f"#{word}" if word.isdigit() else word for word in words)
        keys[name] = f"{side} {bare.removeprefix(side[0]) if side and not telling else bare}"
    # Two channels of one recording are two muscles, however alike their names.
    taken = list(keys.values())
    return {name: key if taken.count(key) == 1 else name for name, key in keys.items()}


def without_side(label: str) -> str:
    return "".join(word for word in _words(label) if word not in _SIDES)


def foot_event(label: str) -> tuple[FootEvent, Side | None] | None:
    """What a label such as "Left Foot Strike", "RTO" or "touchdown_s" marks, and on which side."""
    words = [word for word in _words(label) if spell(word) not in _FILLER]
    bare = "".join(word for word in words if word not in _SIDES)
    for event, pattern in _EVENTS.items():
        if match := re.fullmatch(rf"([lr]?)(?:foot)?(?:{pattern})s?([lr]?)|([lr])(on|off)", bare):
            if match[4] and (match[4] == "on") != (event == "strike"):
                continue
            sides = {_SIDES[w] for w in (*words, *match.groups()) if w in _SIDES}
            return event, sides.pop() if len(sides) == 1 else None
    return None


def irregular_cycles(durations_s: Sequence[float]) -> dict[int, Literal["long", "short"]]:
    """The cycles, by index, whose length shows a missed or a false event.

    Each is judged against those around it, so a change of pace is no fault.
    """
    found: dict[int, Literal["long", "short"]] = {}
    for index, duration_s in enumerate(durations_s):
        first = max(0, min(index - _NEIGHBOURS, len(durations_s) - 2 * _NEIGHBOURS - 1))
        usual_s = median_low(durations_s[first : first + 2 * _NEIGHBOURS + 1])
        if duration_s > _LONGEST * usual_s:
            found[index] = "long"
        elif duration_s < _SHORTEST * usual_s:
            found[index] = "short"
            # The other piece of a cycle that was split may pass for a whole one.
            beside = [at for at in (index - 1, index + 1) if 0 <= at < len(durations_s)]
            other = min(beside, key=lambda at: durations_s[at])
            if abs(duration_s + durations_s[other] - usual_s) < abs(durations_s[other] - usual_s):
                found[other] = "short"
    return found


def usual_on_off(cycles: Sequence[Sequence[OnOff]]) -> tuple[OnOff, ...]:
    """Where a muscle is on in at least half of the cycles, longest first.

    The cycle is a circle, so activity that runs on through 100 % ends below its start.
    """
    centres = (np.arange(_STEPS) + 0.5) * 100 / _STEPS
    votes = np.zeros(_STEPS)
    for on, off in (span for cycle in cycles for span in cycle):
        votes += (on <= centres) & (centres < off)
    on_now = (votes >= len(cycles) / 2) & (votes > 0)
    for state in (False, True):
        if on_now.all() or not on_now.any():
            break
        turn = int(np.argmax(on_now != state))
        for start, stop in zip(*true_runs(np.roll(on_now, -turn) == state), strict=True):
            if (stop - start) * 100 / _STEPS < _LEAST_PERCENT:
                on_now[(np.arange(start, stop) + turn) % _STEPS] = not state
    turn = int(np.argmin(on_now))
    runs = sorted(zip(*true_runs(np.roll(on_now, -turn)), strict=True), key=lambda r: r[0] - r[1])
    step = 100 / _STEPS
    return tuple(
        (float((start + turn) % _STEPS * step), float(((stop + turn - 1) % _STEPS + 1) * step))
        for start, stop in runs
    )


def unwrapped(span: OnOff) -> OnOff:
    """`span` with its end after its start, placed so that most of it lies from 0 to 100."""
    on, off = span
    if on < off:
        return span
    return (on, off + 100) if 100 - on > off else (on - 100, off)
