"""Matplotlib's settings for any figure that shows users' names."""

import contextlib
import io
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from elsp_cli.support.printable import printable

_DEFAULT = "DejaVu Sans"
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "elsp",
    "pdf.fonttype": 42,  # TrueType: publishers refuse the default, Type 3
}


class NotebookFigure(Figure):
    """Shows in Jupyter, where a plain figure does so only once pyplot has drawn something."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        with drawing(()):
            self.savefig(picture, format="png")
        return picture.getvalue()


@contextlib.contextmanager
def drawing(names: Iterable[str], style: Mapping[str, Any] | None = None) -> Iterator[set[str]]:
    """Draw and save within this: it ignores the user's matplotlibrc, and keeps names as text.

    Yields the characters that no installed font has.
    """
    families, missing = _fonts_for(printable("".join(names)))
    settings = {**_STYLE, "font.family": [*families, "sans-serif"], **(style or {})}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield missing


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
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
