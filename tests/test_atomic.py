"""Replacing files that another program has open, as Windows sees it."""

from pathlib import Path
from unittest.mock import Mock

import pytest

from myostream import atomic

WRITERS = {
    "one": lambda folder, text: atomic.write_text(folder / "a.csv", text),
    "together": lambda folder, text: atomic.write_together(folder, {"a.csv": text}),
}


@pytest.fixture(params=WRITERS)
def write_held(request, tmp_path, monkeypatch):
    def write(refusals):
        replace, tries = Path.replace, iter(range(99))

        def held(source, target):
            if next(tries) < refusals:
                error = PermissionError(13, "Access is denied", str(source))
                error.winerror = 5
                raise error
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", held)
        monkeypatch.setattr(atomic, "time", Mock())
        WRITERS[request.param](tmp_path, "new")

    (tmp_path / "a.csv").write_text("old")
    return write


def test_a_virus_scanner_is_waited_for(write_held, tmp_path):
    write_held(2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


def test_a_file_that_stays_open_is_named_and_kept(write_held, tmp_path):
    with pytest.raises(PermissionError, match="open in another program") as caught:
        write_held(99)
    assert caught.value.filename == str(tmp_path / "a.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", WRITERS)
def test_tidying_up_does_not_hide_which_file_failed(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match=r"file.{1,2}a\.csv"):
        WRITERS[name](tmp_path / "file", "new")
