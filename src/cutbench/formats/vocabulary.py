"""Looking words up in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path


@lru_cache(2**14, typed=True)
def folded(text: object) -> str:
    """Lower case, without accents, and with single spaces between words."""
    if not (plain := str(text).casefold()).isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(c))
    return " ".join(plain.replace("_", " ").split())


def words(text: str) -> list[str]:
    """Folded, and parted at signs and at the capitals of `canRotate`."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).replace("\u00ba", "")))


@cache
def _sections() -> dict[str, dict[str, list[str]]]:
    content = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        name: {key: [phrase.strip() for phrase in text.split("|")] for key, text in section.items()}
        for name, section in content.items()
    }


def section(name: str) -> dict[str, list[str]]:
    return _sections()[name]


@cache
def _meanings(name: str) -> dict[str, str]:
    return {phrase.replace(" ", ""): key for key, phrases in section(name).items() for phrase in phrases}


@lru_cache(4096)
def meaning(name: str, cell: object) -> str | None:
    """The key of the section `name` that lists the whole cell, however it is spaced."""
    return _meanings(name).get(re.sub(r"(?<=\w)-(?=\w)| ", "", folded(cell)))


@cache
def _sign(key: str) -> re.Pattern[str]:
    signs = section("signs")[key]
    long = "|".join(sign for sign in signs if len(sign) >= 5) or "$^"
    return re.compile(rf"\b(?:{long})|(?:{long})\b|\b(?:{'|'.join(signs)})\d*\b")


def has_sign(key: str, text: str) -> bool:
    return bool(_sign(key).search(" ".join(words(text[:200]))))
