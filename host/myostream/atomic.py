"""Writing files so that they are either whole or untouched."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

_HELD = (5, 32)  # Windows' access denied, and its sharing violation
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8)


def move(source: Path, target: Path) -> None:
    """Windows moves no file that is open, and a virus scanner opens each new one for a moment."""
    for pause_s in (*_PAUSES_S, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _HELD:
                raise
            if pause_s is None:
                error.strerror = "It is read-only, or open in another program that must be closed"
                raise
            time.sleep(pause_s)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it becomes `path` if the block succeeds."""
    scratch = path.with_name(f".{token_hex(4)}{path.suffix}")
    try:
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        move(scratch, path)
    except OSError as error:
        if error.filename in (None, str(scratch)):
            error.filename = str(path)
        raise
    finally:
        _discard(scratch)


def write_text(path: Path, text: str) -> None:
    """Replace `path` with `text`, as UTF-8 with the line ends as given."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_together(folder: Path, texts: Mapping[str, str | None]) -> None:
    """Replace the files of `folder` that `texts` names, all or none. None removes a file.

    Every old file leaves before any new one arrives, so not even a power cut mixes the two. The
    first name leaves first and arrives last.
    """
    batch = token_hex(4)  # A whole path on Windows has room for 260 characters.
    new = {name: folder / f".{batch}-new-{name}" for name in texts if texts[name] is not None}
    old = {name: folder / f".{batch}-old-{name}" for name in texts if (folder / name).is_file()}
    moves = [(folder / name, aside) for name, aside in old.items()]
    moves += [(scratch, folder / name) for name, scratch in reversed(new.items())]
    done: list[tuple[Path, Path]] = []
    try:
        for name, scratch in new.items():
            with scratch.open("wb") as file:
                # A file's name, which a text may quote, need not be valid Unicode.
                file.write((texts[name] or "").encode(errors="replace"))
                file.flush()
                os.fsync(file.fileno())
        for source, target in moves:
            move(source, target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            move(target, source)
        if isinstance(error, OSError):
            error.filename = str(error.filename or folder).replace(f".{batch}-new-", "")
        raise
    else:
        _discard(*old.values())
    finally:
        _discard(*new.values())


def _discard(*paths: Path) -> None:
    """A failure here must neither hide the real one nor pass for one."""
    for path in paths:
        with suppress(OSError):
            path.unlink()
