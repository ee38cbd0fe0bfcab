"""The wording of our EDF+ annotations, which the writer and the reader share.

It follows MNE, which skips stretches whose text starts with "BAD" and takes what follows "@@" as
the channel that an annotation is about.
"""

BURST = "burst"
GAP = "BAD_gap"
PADDING = "BAD_padding"
FULL_NAME = "Channel name: "
"""Opens a transducer field that holds a name too long or too foreign for the label."""


def compose(what: str, detail: str = "", label: str | None = None) -> str:
    return what + (f": {detail}" if detail else "") + (f"@@{label}" if label else "")


def parse(text: str) -> tuple[str, str, str]:
    """Undo `compose`."""
    words, _, label = text.partition("@@")
    what, _, detail = words.partition(": ")
    return what, detail, label
