"""Keeping users' names and notes as text when a spreadsheet opens our CSV."""

LABEL_JOINT = " | "
"""Stands between markers that share one cell."""

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def safe_cell(text: str) -> str:
    """`text` for a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula.

    For text only: a negative number must be written as it is.
    """
    risky = text.lstrip("' \t\r\n").startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky else text


def plain_cell(cell: str) -> str:
    """Undo `safe_cell`."""
    return cell[1:] if safe_cell(cell[1:]) == cell else cell
