"""A `main.py` that times the band-pass and sum of squares, and saves cycles a sample as JSON."""

import gc
import json
from time import ticks_diff, ticks_us

from myodevice import bandpass, bandpass_thumb, config
from myodevice.chain import Chain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CYCLES_PER_US = 125


def in_floats(block: "Any", sections: list[list[float]], count: int, unused: object) -> float:
    """The same work as hobby firmware does it."""
    total = 0.0
    for at in range(count):
        x = block[at] - 2048.0
        for s in sections:
            y = s[0] * x + s[1] * s[5] + s[2] * s[6] - s[3] * s[7] - s[4] * s[8]
            s[6] = s[5]
            s[5] = x
            s[8] = s[7]
            s[7] = x = y
        total += x * x
    return total


def cycles(kernel: "Callable[..., object] | None", arguments: "list[Any]", calls: int) -> int:
    """For each call, the call itself included and the loop around it not."""
    a, b, c, d = arguments
    began = ticks_us()
    for _ in range(calls):
        if kernel:
            kernel(a, b, c, d)
    spent = ticks_diff(ticks_us(), began) * _CYCLES_PER_US // calls
    return spent - cycles(None, arguments, calls) if kernel else spent


def main() -> None:
    gc.collect()
    results = {"heap_bytes": gc.mem_alloc() + gc.mem_free()}
    signal = config.default()["signal"]
    signal["pins"] = [None] * 3
    for block in (10, 50):
        signal["block"] = block
        chain = Chain(signal, bandpass.bandpass)
        for at in range(3 * block):
            chain.block[at] = 2048 + at * 37 % 11
        chain.restart()
        for name, module in (("thumb", bandpass_thumb), ("viper", bandpass)):
            results[f"{name}_{block}"] = cycles(module.bandpass, chain._addresses, 40) // (
                3 * block
            )
    high = [0.9565, -1.9131, 0.9565, -1.9112, 0.9150, 0.0, 0.0, 0.0, 0.0]
    low = [0.2483, 0.4967, 0.2483, -0.1842, 0.1776, 0.0, 0.0, 0.0, 0.0]
    results["floats"] = cycles(in_floats, [chain.block, [high, low], 150, None], 8) // 150
    with open("results.json", "w") as file:
        json.dump(results, file)


main()
