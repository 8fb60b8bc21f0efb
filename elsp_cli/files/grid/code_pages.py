"""A guess at the Windows code page of a file that is not UTF-8. Only names depend on it."""

import re
from itertools import islice

_ALPHABETS = "cp1252", "cp1250", "cp1251", "cp1253", "cp1254"
# Each with the bytes of its everyday characters. Of two that fit, the earlier is the stricter.
_EVERYDAY = {
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"[\xa1\xa4-\xc6][\x40-\xfe]",
    "cp932": rb"[\x81-\x98][\x40-\xfc]",
}
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[^\x00-\x7fÀ-ÿŒœŠšŽž€£¥¢°±·«»µ²½¼§®©™–—‘’“”…\xa0]")
# A wrong alphabet gives signs for letters, two scripts in a word, or nothing but accents.
_ODD = re.compile(r"[^\x00-\x7f\w€£¥\xa0]|[²³¹¼-¾]|[a-z][Ά-ӿ]|[Ά-ӿ][a-z]|[À-ž]{4}")


def guess_code_page(data: bytes) -> str | None:
    """None for UTF-8, be it damaged."""
    if data.isascii():
        return None
    attempt = data.decode("utf-8", errors="ignore")
    lost = len(data) - len(attempt.encode())
    if len(attempt) - len(attempt.encode("ascii", errors="ignore")) >= 2 * lost:
        return None
    # A table has too few words for statistics to tell the Latin code pages apart.
    if not _NOT_WESTERN.search(data.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    cells = (cell for cell in re.split(rb"[,;\t\r\n]", data) if not cell.isascii())
    words = b" ".join(islice(cells, 500))
    ranked = from_bytes(words, cp_isolation=list(_ALPHABETS), threshold=1.0)
    fitting = [each for each in (*_EVERYDAY, *(m.encoding for m in ranked)) if _fits(data, each)]
    return min(fitting, key=lambda encoding: _oddities(words, encoding), default=None)


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _oddities(words: bytes, encoding: str) -> int:
    text = words.decode(encoding, errors="replace")
    if encoding not in _EVERYDAY:
        return len(_ODD.findall(text))
    foreign = [char.encode(encoding, errors="replace") for char in text if not char.isascii()]
    rare = sum(not re.fullmatch(_EVERYDAY[encoding], char) for char in foreign)
    return rare + len(re.findall(r"[a-z][^\x00-\x7f][a-z]", text))
