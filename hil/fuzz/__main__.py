"""Every input has to get a result or a clear error, with no hang and no huge allocation."""

import argparse
import tempfile
import time
from pathlib import Path

from hil.fuzz.commands import fuzz_commands
from hil.fuzz.files import fuzz_files
from hil.scripts import require_micropython

_TARGETS = {"files": fuzz_files, "commands": fuzz_commands}
_MOST_MEMORY_BYTES = 4 << 30


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m hil.fuzz", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--inputs", type=int, default=5000, help="for each target")
    parser.add_argument("--only", choices=_TARGETS)
    options = parser.parse_args()
    require_micropython()
    import resource  # Windows has neither this nor the Unix port.

    # A huge allocation is to be a finding, and not the end of the computer's memory.
    resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    failed = False
    for name in [options.only] if options.only else _TARGETS:
        began = time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            outcomes, findings = _TARGETS[name](options.seed, options.inputs, Path(folder))
        summary = f"{name}: {dict(outcomes)}, {len(findings)} findings"
        print(*findings, f"{summary} in {time.monotonic() - began:.0f} s", sep="\n")
        failed |= bool(findings)
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
