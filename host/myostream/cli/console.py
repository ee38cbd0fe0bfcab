"""How commands talk: results on standard output, progress and remarks on standard error."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text

_PLAIN_STATUS_EVERY_S = 2.0

# Markup is off because names from users' files may hold square brackets.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. Only a terminal is shown the bar."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, TimeRemainingColumn(), console=err, transient=True, disable=not err.is_terminal
    ) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a line: in place on a terminal, else anew every few seconds."""
    if err.is_terminal:
        with Live(console=err, transient=True, refresh_per_second=8) as live:
            yield lambda text: live.update(Text(text))
        return
    shown_at = time.monotonic()

    def show(text: str) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= _PLAIN_STATUS_EVERY_S:
            shown_at = time.monotonic()
            err.print(text)

    yield show
