"""What a column is, going by its name and its unit."""

import re
from collections.abc import Sequence

from myostream.units import SECONDS, VOLTS, is_unit

TIME_WORDS = (
    *("time", "timestamp", "timestamps", "times", "datetime", "elapsed", "clock", "zeit", "temps"),
    *("tiempo", "tempo", "tijd", "tid", "aika", "czas", "čas", "idő", "zaman", "время", "時間"),
    *("时间", "時刻", "시간"),
)


def _words(pattern: str) -> re.Pattern[str]:
    """Matches where `pattern` is not part of a longer run of letters."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])")


_TIME = _words("|".join(TIME_WORDS))
_COUNTER = re.compile(
    r"(?:sample|packet|package|frame|row|seq|sequence|scan)s?[ _.]?(?:index|idx|number|num|no|nr"
    r"|id|count|counter|#)?\.?|nseq|index|idx|counter|unnamed: 0|no\.?|nr\.?|[#ni]"
)
_MARKER = _words(
    r"markers?|marks?|events?|comments?|notes?|labels?|annotations?|activity|phase|gesture|class"
    r"|remarks?|kommentar|bemerkung|ereignis"
)
_EMG = re.compile(r"emg|electromyo|myoware|эмг|筋電|肌电")
_ENVELOPE = _words(r"env(?:elope?)?|rms|arv|mav|iemg|rectified|smooth(?:ed)?|hüllkurve")
# These are not EMG even with "EMG" in the same name.
_ABOUT_EMG = _words(r"labels?|class|trig(?:ger)?|firings?|decomposition|threshold|timestamps?")
_BY_NAME = {
    "imu": _words(
        r"acc(?:el\w*)?[xyz]?|gyr\w*|mag(?:net\w*)?[xyz]?|quat\w*|[ag][xyz]|roll|pitch|yaw"
        r"|[xyz][ _-]?axis"
    ),
    "ecg": _words(r"e[ck]g\w*|mlii|mcl|av[rlf]|^iii?$"),
    "force": _words(r"force\w*|kraft|fuerza|torque|moment|load\w*|fsr|dynamo\w*|grf|[fm]\d?[xyz]"),
    "other": _words(
        r"eeg\w*|[hvlr]?eog|pleth|eda\w*|gsr|ppg|bvp|spo|resp(?:iration)?|pzt|temp(?:erature)?|trig(?:ger)?"
        r"|sync\w*|ttl|stim(?:ulus)?|status|battery|switch|footswitch|button|digital|angle"
        r"|gonio\w*|position|velocity|pressure|flow|threshold|subject|trial|repetition|id"
    ),
}
_BY_UNIT = {
    "imu": re.compile(r"m?g|(?:°|º|deg|rad)/s(?:ec)?|m/s\^?[2²]|[μu]t"),
    "force": re.compile(r"k?n|n[.·* -]?[mc]?m|mm\.n|kgf?|lbf?"),
    "other": re.compile(r"[°º]|deg(?:rees?)?|rad|[mc]m"),
}
_SIGNAL_UNITS = re.compile(r"counts|a\.?u\.?")
_MUSCLE = _words(
    r"[lr]?(?:bicep|tricep|delt|trap|pect|latiss|brachi|flex|exten|vast|rect(?!ifi)|gastro|sole|tib"
    r"|glut|semi|perone|fibul|addu|abdu|erect|obliq|masset|tempora|quad|hamstr|calf|forearm|musc"
    r"|infra|supra|serrat|multif|stern)\w*"
    r"|[lr]?(?:ta|sol|gm|gl|mg|lg|vl|vm|vmo|rf|bf|st|bb|tb|fcr|fcu|ecr|ecu|fdi|fds|apb|scm|es)"
)
_SCALP = re.compile(r"(?:fp|af|f[ct]?|cp?|tp?|po?|o|i|[am](?=[12]\b))(?:\d\d?|z)(?:-\w{1,4})?")
_SURELY_SCALP = re.compile(r"(?:fp[12z]|f?cz|c?pz|oz)\b")
_NUMBERED = re.compile(r"(?:pin|ch|chan|channel|analog(?:ue)?|ai?|aux|input|voltage)?[ ._#-]*\d+")


def kind_of(name: str, unit: str) -> str | None:
    """The `Channel.kind` that a name and a unit state, or None if they do not say."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()
    for kind, pattern in _BY_UNIT.items():
        if pattern.fullmatch(unit.casefold()):
            return kind
    if _ABOUT_EMG.search(name):
        return "other"
    # In "EMG sensor 1: ACC X" the part after the colon is the one that counts.
    for part in (name.rpartition(":")[2], name):
        if found := _kind_named(part):  # In µV, Fz is an electrode on the scalp.
            return "other" if (found, unit) == ("force", "µV") else found
    if names_counter(name, unit):
        return "counter"
    if unit == "%MVC" and names_muscle(name):
        return None
    is_signal = unit in VOLTS or not is_unit(unit) or _SIGNAL_UNITS.fullmatch(unit.casefold())
    return None if is_signal and not names_marker(name) else "other"


def kind_described(description: str) -> str | None:
    """The kind that a channel's description states, such as "Analog EMG::Voltage [2,1]"."""
    found = _kind_named(description.casefold())
    # "Flexor digitorum, position 2" is a muscle.
    return found if found == "emg" or not names_muscle(description) else None


def _kind_named(words: str) -> str | None:
    found = next((kind for kind, pattern in _BY_NAME.items() if pattern.search(words)), None)
    return "emg" if _EMG.search(words) and found != "imu" else found


def names_time(name: str, unit: str) -> bool:
    if unit in VOLTS:
        return False
    name = name.casefold()
    return bool(_TIME.search(name)) or name == "t" or unit in SECONDS


def names_counter(name: str, unit: str) -> bool:
    return unit not in VOLTS and bool(_COUNTER.fullmatch(name.casefold()))


def names_marker(name: str) -> bool:
    name = name.casefold()
    return bool(_MARKER.search(name)) and not _EMG.search(name)


def names_muscle(name: str) -> bool:
    return bool(_MUSCLE.search(name.casefold()))


def names_envelope(name: str) -> bool:
    return bool(_ENVELOPE.search(name.casefold()))


def names_only_a_number(name: str) -> bool:
    """True of "Pin 3" and "ch12": an input that nobody gave a name."""
    return bool(_NUMBERED.fullmatch(name.casefold()))


def scalp_electrodes(names: Sequence[str]) -> set[str]:
    """Those named by the 10-20 system. "C3" could be anything, but not beside "Cz" or "Fp1"."""
    if not any(_SURELY_SCALP.match(name.casefold()) for name in names):
        return set()
    return {name for name in names if _SCALP.fullmatch(name.casefold())}
