"""What the EDF+ writer and reader agree on, beyond the standard.

Annotations are worded for MNE, which skips stretches whose text starts with "BAD" and takes what
follows "@@" as the channel that one is about.
"""

BURST = "burst"
GAP = "BAD_gap"
PADDING = "BAD_padding"
FULL_NAME = "Channel name: "
"""Opens a transducer field that holds a name too long or too foreign for the label."""
RATE_ERROR = 1e-7
"""A record's duration has eight characters, so a rate may be off by this fraction of itself."""


def compose(what: str, detail: str = "", label: str | None = None) -> str:
    return what + (f": {detail}" if detail else "") + (f"@@{label}" if label else "")


def parse(text: str) -> tuple[str, str, str]:
    """Undo `compose`."""
    words, _, label = text.partition("@@")
    what, _, detail = words.partition(": ")
    return what, detail, label
