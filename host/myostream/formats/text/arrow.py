"""The quick way through a block of regular rows."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow
import pyarrow.csv

from myostream.formats.text.cells import MISSING
from myostream.formats.text.dialect import COMMA_SPACE, SPACES
from myostream.samples import Floats

_NULLS = [*MISSING, " "]


def read_regular(
    block: str, separator: str, decimal: str, numeric: Sequence[bool], ragged: bool
) -> list[Any] | None:
    """Arrow columns, of floats where `numeric` and else of text; None unless each line is a row."""
    if separator == SPACES:
        block, separator = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", re.sub(r"[ \t]+", " ", block)), " "
    elif separator == COMMA_SPACE:
        block, separator = block.replace(COMMA_SPACE, "\t"), "\t"
    if block.startswith("\n") or "\n\n" in block or (len(numeric) == 1 and " \n" in block):
        return None
    width = block.count(separator, 0, block.index("\n")) + 1 if '"' not in block else len(numeric)
    if ragged and '"' not in block:
        width = max(width, len(numeric))
        lines = block[:-1].split("\n")
        block = "".join(
            f"{line}{separator * (width - 1 - line.count(separator))}\n" for line in lines
        )
    if not len(numeric) <= width <= 2 * len(numeric) + 100:
        return None
    # Cells past the last column are typed as null, so Arrow refuses any that is not empty.
    types = [pyarrow.float64() if is_number else pyarrow.string() for is_number in numeric]
    types += [pyarrow.null()] * (width - len(numeric))
    names = [str(i) for i in range(width)]
    data = block.encode(errors="replace")
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data)),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)),
                null_values=_NULLS,
                decimal_point=decimal,
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    return list(table.columns) if table.num_rows == block.count("\n") else None


def floats(chunk: Any) -> Floats:
    """An Arrow array's values, with NaN for nulls. Its own `to_numpy` would load pandas."""
    valid, data = chunk.buffers()
    values = np.frombuffer(data, np.float64, chunk.offset + len(chunk))
    if chunk.null_count:
        bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=len(values), bitorder="little")
        values = np.where(bits, values, np.nan)
    return values[chunk.offset :]
