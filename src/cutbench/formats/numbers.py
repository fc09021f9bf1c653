"""Exact numbers, from text and back."""

import re
import unicodedata
from decimal import Decimal, localcontext
from fractions import Fraction

_DECIMAL = re.compile(r"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,2})?", re.ASCII)
_MIXED = re.compile(r"(?:(\d{1,20})[ -]+)?(\d{1,20}) */ *(\d{1,20})", re.ASCII)
_VULGAR = re.compile("[\u00bc-\u00be\u2150-\u215e]")
_WIDE_SIGNS = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in b"0123456789./-"}


def is_digits(text: str) -> bool:
    """Whether `int` reads the text as `parse_number` does. Most numbers are such, and fractions are slow."""
    return text.isascii() and text.isdigit() and len(text) <= 40


def parse_number(text: str) -> Fraction:
    """The exact value of `600`, `600.5`, `3.125e+08` or `23 1/2`. Anything else is a `ValueError`."""
    plain = text.strip()
    if is_digits(plain):
        return Fraction(int(plain))
    if not plain.isascii():
        plain = _VULGAR.sub(lambda m: " " + unicodedata.normalize("NFKC", m[0]).replace("\u2044", "/"), plain)
        plain = " ".join(plain.translate(_WIDE_SIGNS).split())
    if _DECIMAL.fullmatch(plain):
        return Fraction(plain)
    if (mixed := _MIXED.fullmatch(plain)) and int(mixed[3]):
        return int(mixed[1] or 0) + Fraction(int(mixed[2]), int(mixed[3]))
    raise ValueError(f"{text[:40]!r} is not a number")


def show(amount: int | Fraction, scale: int = 1) -> str:
    """`amount / scale`, exactly: as a decimal where there is one, else as a fraction."""
    if scale == 1 and isinstance(amount, int):
        return str(amount)
    exact = Fraction(amount, scale) if isinstance(amount, int) else Fraction(amount) / scale
    if exact.denominator == 1:
        return str(exact.numerator)
    if 10**60 % exact.denominator:
        return str(exact)
    with localcontext(prec=200):
        return format(Decimal(exact.numerator) / exact.denominator, "f")
