"""Users' text made safe to show."""

import re

# Control characters, line and paragraph separators, direction overrides, and what is not text.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """A line break or a terminal's escape code in a name is shown, not obeyed."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)
