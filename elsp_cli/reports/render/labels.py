"""Numbers and names as a reader sees them, in text, tables and figures."""

import math
import unicodedata

from elsp_cli.support.printable import printable


def figure(value: float, digits: int = 6) -> str:
    """About that many significant digits, with thousands separated."""
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(name: str, most: int = 28) -> str:
    """Cut in the middle, because similar names often differ only at the end."""
    name = printable(name)
    if width(name) <= most:
        return name
    keep = (most - 1) // 2
    while width(cut := f"{name[:keep]}…{name[-keep:]}") > most and keep > 1:
        keep -= 1
    return cut


def width(text: str) -> int:
    """Chinese and Japanese characters take two columns, and accents none."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if not unicodedata.combining(char)
    )
