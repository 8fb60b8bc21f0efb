"""The words of headers and units, read from `languages/`, and any header in English words."""

import functools
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence, Set
from itertools import product
from pathlib import Path

Words = tuple[str, ...]
OPEN, CLOSE = "(", ")"

_LANGUAGES = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("languages").glob("*.toml"))
}
ENGLISH = _LANGUAGES["en"]
_SHORTHANDS = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"#|\bn[°º]", " no "),
        (r"\bc/o\b", "changeover"),
        (r"\b(us|r|nt|hk|mx)\$", " $ "),
        (r"\b[dl]['’](?=\w)", " "),
        (r"\bp\.\s?a\b|/\s*a\b", " per year "),
        (r"\b[bpu]ph\b", " per hour "),
        (r"\b[bu]pm\b", " per minute "),
        (r"((?<![\d.,])1\s*)?/|\ban? (?=hour|day|week|month|year)", " per "),
        (r",\s*(?=per )", CLOSE + OPEN),
        (r"[\[【]", OPEN),
        (r"[\]】]", CLOSE),
    )
]
_WORD = re.compile(r"\bm[23]\b|[\u3400-\u9fff]+|[^\W\d_\u3400-\u9fff]+|\d+|[()%‰$¢-¥฿₠-₿]")
_LONGEST_PHRASE = 5
# Periods in other languages that also begin English words, such as moisture and journal.
_BEGIN_ENGLISH_WORDS = frozenset({"mois", "jour", "anno", "annua", "seconde"})


def entries(text: str) -> list[str]:
    """The entries of a list in a language's file, with each {a|b} spelled out."""
    return [
        " ".join("".join(choice).split())
        for entry in text.split(",")
        if entry.strip()
        for choice in product(*(part.split("|") for part in re.split(r"[{}]", entry)))
    ]


def listed(section: str, key: str) -> frozenset[str]:
    """One list's entries in all languages."""
    texts = (language.get(section, {}).get(key, "") for language in _LANGUAGES.values())
    return frozenset(entries(",".join(texts)))


def meanings(section: str) -> dict[str, str]:
    """For each spelling in a section of the English file, the key that it stands under."""
    return {word: key for key, text in ENGLISH[section].items() for word in entries(text)}


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))


def typed_words(text: str) -> Words:
    """In lower case and untranslated. Brackets of any kind are the words OPEN and CLOSE."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    for pattern, words in _SHORTHANDS:
        text = pattern.sub(words, text)
    return tuple(_WORD.findall(text))


@functools.lru_cache(maxsize=4096)
def words_of(text: str) -> Words:
    """The text's words, in English where they are known."""
    typed = [part for word in typed_words(text) for part in _parts(word)]
    sure = tuple(_translated(typed, with_ambiguous=False))
    return sure if sure == tuple(typed) else tuple(_translated(typed, with_ambiguous=True))


def is_foreign(text: str) -> bool:
    return words_of(text) != typed_words(text)


def mentions(text: str, phrases: Set[str]) -> bool:
    """Whether the text has one of these words or pairs of words, perhaps in the plural."""
    words = words_of(text[:200])
    return any(
        phrase in phrases or phrase.removesuffix("s") in phrases
        for start in range(len(words))
        for phrase in (" ".join(words[start : start + length]) for length in (1, 2, 3))
    )


def is_one_of(text: str, phrases: frozenset[str]) -> bool:
    return text.casefold() in phrases or " ".join(words_of(text[:40])) in phrases


@functools.cache
def _dictionary() -> dict[str, Words]:
    dictionary: dict[str, Words] = {}
    for language in _LANGUAGES.values():
        for english, text in language.get("words", {}).items():
            for entry in entries(text):
                spelled_out = entry.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")
                for form in {entry, spelled_out}:
                    key = without_accents(" ".join(typed_words(form)))
                    dictionary.setdefault(key, tuple(english.split()))
    return dictionary


@functools.cache
def _ambiguous() -> frozenset[str]:
    return frozenset(entries(",".join(each.get("ambiguous", "") for each in _LANGUAGES.values())))


def _translated(typed: Sequence[str], with_ambiguous: bool) -> Iterator[str]:
    dictionary, plain = _dictionary(), list(map(without_accents, typed))
    start = 0
    while start < len(typed):
        length = 1
        english: Words = (typed[start],)
        for end in range(min(len(typed), start + _LONGEST_PHRASE), start, -1):
            phrase = " ".join(plain[start:end])
            if phrase not in dictionary and len(phrase) > 3:
                phrase = phrase.removesuffix("s")
            after_per = start > 0 and typed[start - 1] == "per"
            if phrase in dictionary and (with_ambiguous or after_per or phrase not in _ambiguous()):
                length, english = end - start, dictionary[phrase]
                break
        yield from english
        start += length


def _parts(word: str) -> Words:
    """Chinese has no spaces, and German joins its nouns."""
    if "\u3400" <= word[0] <= "\u9fff":
        return tuple(_chinese_words(word))
    plain = without_accents(word)
    if len(plain) < 7 or len(plain) > 40 or plain in _dictionary():
        return (word,)
    return _compound(plain) or _period_and_rest(plain) or (word,)


def _chinese_words(text: str) -> Iterator[str]:
    while text:
        length = next((n for n in range(8, 1, -1) if text[:n] in _dictionary()), 1)
        yield text[:length]
        text = text[length:]


def _compound(word: str) -> Words:
    """Known words that make up the whole of this one, with or without an s between them."""
    if word in _dictionary() or word in ("nr", "rate", "name"):
        return (word,)
    for length in range(len(word) - 2, 2, -1):
        if word[:length] in _dictionary():
            rest = word[length:]
            if parts := _compound(rest) or _compound(rest.removeprefix("s")):
                return word[:length], *parts
    return ()


def _period_and_rest(word: str) -> Words:
    """The period of Monatsabruf counts, although Abruf is not known."""
    periods = {*ENGLISH["times"], *meanings("adjectives")}
    for length in range(len(word) - 4, 3, -1):
        first = word[:length]
        if periods.intersection(_dictionary().get(first, ())) and first not in _BEGIN_ENGLISH_WORDS:
            return first, word[length:]
    return ()
