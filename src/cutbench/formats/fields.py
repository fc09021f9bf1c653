"""Typed access to a parsed object, with messages that name the file and the place."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any, NoReturn, TypeVar

from cutbench.errors import InputError, suggestion
from cutbench.formats import limits
from cutbench.formats.numbers import is_digits, parse_number, show

Word = TypeVar("Word", bound=str)


class Row(dict[str, Any]):
    """An object that knows where it stands in its file, such as "parts.csv, row 7", and the file's names for keys."""

    def __init__(self, place: str, fields: Mapping[str, Any], names: Mapping[str, str] | None = None) -> None:
        super().__init__(fields)
        self.place = place
        self.names = names or {}


class Fields:
    """One object of a file. A null counts as an absent key."""

    def __init__(self, content: Any, place: str, known: Collection[str] | None) -> None:
        self.place, self._names = (content.place, content.names) if isinstance(content, Row) else (place, {})
        if not isinstance(content, (dict, Mapping)):
            self.refuse("expected an object with keys")
        self.content: Mapping[str, Any] = content
        if known is not None and not all(map(known.__contains__, content)):
            self.content = self._respelt(known)

    def _respelt(self, known: Collection[str]) -> dict[str, Any]:
        """The content with its keys in the letter case of `known`."""
        spellings = {key.lower(): key for key in known}
        content = {}
        for key, value in self.content.items():
            if (spelling := spellings.get(key.strip().lower())) is None:
                self.refuse(f"unknown or unsupported key {key[:60]!r}{suggestion(key[:60], known)}")
            if spelling in content:
                self.refuse(f"the key {spelling!r} stands twice")
            content[spelling] = value
        return content

    def refuse(self, cause: str) -> NoReturn:
        """Raise an error. A key at the start of `cause` is given the name that it has in the file."""
        key, space, rest = cause.partition(" ")
        raise InputError(f"{self.place}: {self._names.get(key, key)}{space}{rest}")

    def has(self, key: str) -> bool:
        return self.content.get(key) is not None

    def number(self, key: str) -> Fraction | int:
        found = self.content.get(key)
        if found is None:
            self.refuse(f"{key} is missing")
        if type(found) in (int, Fraction):
            if abs(found) > 1e140:
                self.refuse(f"{key} is far too large")
            return found
        if type(found) is str and is_digits(found):
            return int(found)
        try:
            return parse_number(str(found))
        except ValueError as error:
            self.refuse(f"{key} {error}")

    def whole(self, key: str) -> int:
        if (number := self.number(key)).denominator != 1:
            self.refuse(f"{key} must be a whole number, not {show(number)}")
        return int(number)

    def positive(self, key: str) -> Fraction | int:
        if (number := self.number(key)) <= 0:
            self.refuse(f"{key} must be above zero, not {show(number)}")
        return number

    def amount(self, key: str, default: Fraction | int) -> Fraction | int:
        if (number := self.number(key) if self.has(key) else default) < 0:
            self.refuse(f"{key} must not be negative, but is {show(number)}")
        return number

    def count(self, key: str) -> int | None:
        if not self.has(key):
            return None
        if self.amount(key, 0) > 100 * limits.PIECES:
            self.refuse(f"{key} is over the limit of {100 * limits.PIECES:,}")
        return self.whole(key)

    def flag(self, key: str) -> bool | None:
        if (found := self.content.get(key)) is not None and not isinstance(found, bool):
            self.refuse(f"{key} must be true or false, not {str(found)[:40]!r}")
        return found

    def text(self, key: str) -> str:
        found = self.content[key] if self.has(key) else ""
        if not isinstance(found, str) or len(found) > limits.LABEL_LENGTH:
            self.refuse(f"{key} must be text of at most {limits.LABEL_LENGTH} characters")
        if not found.isascii() and any("\ud800" <= letter <= "\udfff" for letter in found):
            self.refuse(f"{key} is not valid Unicode")
        return found

    def choice(self, key: str, words: Sequence[Word], default: Word | None = None) -> Word:
        found = self.text(key).strip().lower() or default
        for word in words:
            if word == found:
                return word
        self.refuse(f"{key} must be {' or '.join(words)}" + (f", not {found!r}" if found else ""))

    def part(self, key: str, known: Collection[str]) -> "Fields | None":
        return Fields(self.content[key], f"{self.place}, {key}", known) if self.has(key) else None

    def rows(self, key: str, known: Collection[str] | None, most: int, least: int = 0) -> list["Fields"]:
        found = self.content[key] if self.has(key) else []
        if not isinstance(found, list):
            self.refuse(f"{key} must be a list")
        if len(found) < least:
            self.refuse(f"there are no {key}")
        if len(found) > most:
            self.refuse(f"{len(found):,} {key} are over the limit of {most:,}")
        return [Fields(row, f"{self.place}, {key}[{n}]", known) for n, row in enumerate(found)]
