"""Errors and notices about the user's input."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Bad input or usage. The message names the file, the place and the cause; the command exits with 2."""


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest choice, or all of them if they are few."""
    known = sorted(choices)
    folded = {choice.lower(): choice for choice in known}
    if close := get_close_matches(str(word).lower(), folded, n=1):
        return f"; did you mean '{folded[close[0]]}'?"
    return f"; known: {', '.join(known)}" if 0 < len(known) <= 25 else ""


class InputNotice(UserWarning):
    """Something that a reader assumed or left out. The command prints it as a note."""


def notice(text: str) -> None:
    warnings.warn(text, InputNotice, stacklevel=2)
