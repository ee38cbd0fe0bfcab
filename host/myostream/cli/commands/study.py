"""`myostream study`: start a study file."""

from pathlib import Path
from typing import Annotated

import typer

from myostream.atomic import write_text
from myostream.cli.console import out
from myostream.cli.options import Overwrite
from myostream.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("study.toml"),
    overwrite: Overwrite = False,
) -> None:
    """Write a commented study file to fill in.

    It holds what a recording cannot tell, such as the electrodes and the amplifier, and the
    analysis settings. `analyze --study` writes the methods paragraph from it.

    Example: myostream study study.toml
    """
    from myostream.study.file import scaffold

    if file.suffix.lower() != ".toml":
        raise InputError(f"{file} does not end in .toml. Name the new file, such as study.toml.")
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists already. Choose another name, or pass --overwrite.")
    write_text(file, scaffold())
    out.print(f"Wrote {file}. Fill it in with any text editor, then run:")
    out.print(f"  myostream analyze RECORDING --study {file} -o results")
