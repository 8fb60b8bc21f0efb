"""Fonts that can draw users' names, from those that are installed."""

import contextlib

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_DEFAULT = "DejaVu Sans"


def fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Font families, in the order to try them, and the characters that none of them has."""
    missing = _lacking(font_manager.findfont(_DEFAULT), set(text))
    families = [_DEFAULT]
    upright = [
        font
        for font in font_manager.fontManager.ttflist
        # Matplotlib's Last Resort font claims every character, and draws a box for each.
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    ]
    for font in sorted(upright, key=lambda font: ("Sans" not in font.name, font.name)):
        if not missing:
            break
        with contextlib.suppress(OSError, RuntimeError):  # uninstalled since it was listed
            left = _lacking(font.fname, missing)
            if left != missing:
                families.append(font.name)
                missing = left
    return families, missing


def _lacking(path: str, characters: set[str]) -> set[str]:
    font = FT2Font(path)
    return {character for character in characters if not font.get_char_index(ord(character))}
