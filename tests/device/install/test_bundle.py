import subprocess

import pytest

from myostream.device.install.bundle import bundle, compile_module
from myostream.device.virtual.process import interpreter
from tests.support import needs_micropython

mpy_cross = pytest.importorskip("mpy_cross")


@needs_micropython
def test_a_compiled_swap_allocates_as_little_as_its_source(tmp_path):
    (tmp_path / "a.py").write_text("def swap(a, b):\n    a, b = b, a\n    return a - b\n")
    (tmp_path / "b.mpy").write_bytes(compile_module(tmp_path / "a.py", "b.py", "x64"))
    (tmp_path / "c.py").write_text(
        "import micropython, sys\nsys.path.append('')\nfrom b import swap\n"
        "x = 0\nmicropython.heap_lock()\nx = swap(1, 3)\nmicropython.heap_unlock()\nprint(x)\n"
    )
    command, environment = interpreter()
    assert subprocess.check_output([*command, "c.py"], cwd=tmp_path, env=environment) == b"2\n"


@pytest.mark.parametrize("program", [b"for another processor", b"#!/bin/sh\nkill -9 $$\n"])
def test_an_mpy_cross_that_cannot_run_gives_way_to_source(tmp_path, monkeypatch, program):
    (tmp_path / "mpy-cross").write_bytes(program)
    monkeypatch.setattr(mpy_cross, "mpy_cross", str(tmp_path / "mpy-cross"))
    assert "myodevice/rms.py" in bundle.__wrapped__("rp2", 6 | 3 << 8 | 4 << 10)
