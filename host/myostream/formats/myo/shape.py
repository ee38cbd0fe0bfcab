"""What the host relies on in a CONFIG frame. The ranges leave room for later boards."""

from collections.abc import Callable
from typing import Any

Test = Callable[[Any], bool]


def check_shape(content: dict[str, Any]) -> None:
    """Raises ValueError, with the name of the first key that is missing or makes no sense."""
    _check(content, _CONTENT)
    _check(content["config"], _CONFIG)
    _check(content["device"], _DEVICE)
    signal = content["config"]["signal"]
    _check(signal, _SIGNAL)
    _check(
        {"envelopes": [], "second_blocks": 1} | signal,
        {"envelopes": _is_list, "second_blocks": _whole(1, 100_000)},
    )
    nyquist_hz = signal["rate"][0] / signal["rate"][1] / 2
    _check(
        signal,
        {
            "band_hz": lambda band: band[0] < band[1] < nyquist_hz,
            "notch_hz": lambda notch: (notch or 0) < nyquist_hz,
            "volts_per_count": lambda volts: bool(volts or not signal["gain"]),
        },
    )


def _check(values: dict[str, Any], tests: dict[str, Test]) -> None:
    for key, test in tests.items():
        if key not in values or not test(values[key]):
            raise ValueError(key)


def _whole(least: int, most: int) -> Test:
    return lambda value: type(value) is int and least <= value <= most


def _number(least: float, most: float) -> Test:
    return lambda value: type(value) in (int, float) and least <= value <= most


def _optional(test: Test) -> Test:
    return lambda value: value is None or test(value)


def _row(*tests: Test) -> Test:
    return lambda row: (
        _is_list(row)
        and len(row) == len(tests)
        and all(test(value) for test, value in zip(tests, row, strict=True))
    )


def _is_list(value: Any) -> bool:
    return isinstance(value, list)


def _is_object(value: Any) -> bool:
    return isinstance(value, dict)


def _is_text(value: Any) -> bool:
    """JSON can spell half of a surrogate pair, which no file or terminal takes."""
    return isinstance(value, str) and not any("\ud800" <= one <= "\udfff" for one in value)


def _is_rate(pair: Any) -> bool:
    return _row(_whole(1, 2**63), _whole(1, 2**63))(pair) and 100 <= pair[0] / pair[1] <= 100_000


def _are_names(names: Any) -> bool:
    named = _is_list(names) and all(_is_text(name) and name for name in names)
    return named and 1 <= len(names) == len(set(names)) <= 64


_FACTOR, _SHIFT = _whole(0, 2**31 - 1), _whole(0, 31)
_LOOP = _FACTOR, _SHIFT, _FACTOR, _SHIFT, _SHIFT
_SECTION = _row(*_LOOP, _FACTOR, _whole(1, 31))
_FREQUENCY = _number(0.1, 50_000)

_CONTENT: dict[str, Test] = {"device": _is_object, "config": _is_object, "contents": _is_list}
_CONFIG: dict[str, Test] = {"signal": _is_object, "settings": _is_object}
_DEVICE: dict[str, Test] = {
    **dict.fromkeys(("board", "runtime", "firmware", "notice"), _is_text),
    "rate": _is_rate,
    "stagger_ns": _whole(0, 10**7),
}
_SIGNAL: dict[str, Test] = {
    "rate": _is_rate,
    "bits": _whole(8, 16),
    "names": _are_names,
    "oversampling": _whole(1, 4096),
    "volts_per_count": _optional(_number(1e-15, 1e3)),
    "gain": _optional(_number(1e-9, 1e15)),
    "band_hz": _row(_FREQUENCY, _FREQUENCY),
    "filter_order": _whole(1, 16),
    "notch_hz": lambda hz: hz in (None, 0) or _number(10, 1000)(hz),
    "input_shift": _whole(0, 8),
    "high_pass": _row(*_LOOP),
    "notch": _optional(_SECTION),
    "low_pass": _SECTION,
    "rms_scale": _row(_whole(1, 2**15), _SHIFT),
    "block": _whole(1, 1024),
    "window_blocks": _whole(1, 4096),
    "rms_blocks": _whole(1, 100_000),
    "test_period": lambda period: _whole(0, 24)(period) and period != 1,
}
