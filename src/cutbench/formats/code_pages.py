"""Text that is not Unicode."""

import re

import charset_normalizer

from cutbench.errors import InputError, notice

_CANDIDATES = [*(f"cp125{n}" for n in range(9)), "cp932", "cp949", "cp950", "gb18030"]
# Western text has no long runs of accented letters, and no signs in the middle of a word.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[A-Za-z][\xa1-\xac\xae-\xb3\xb5-\xbf][a-z]|[\x81\x8d\x8f\x90\x9d]")


def decode_legacy(content: bytes, source: str) -> str:
    """The text in the likeliest Windows code page. Digits are the same in all, so only labels depend on the choice."""
    as_utf8 = content.decode(errors="replace")
    if sum(not sign.isascii() for sign in as_utf8) > 3 * as_utf8.count("\ufffd"):
        line = as_utf8.partition("\ufffd")[0].count("\n") + 1
        raise InputError(f"{source}, line {line}: a byte that is not UTF-8 in UTF-8 text; mend it, or use --encoding")
    encoding = "cp1252"
    if _NOT_WESTERN.search(content):
        match = charset_normalizer.from_bytes(content, cp_isolation=_CANDIDATES).best()
        if match is None:
            raise InputError(f"{source}: not text in an encoding that can be recognised; name it with --encoding")
        encoding = match.encoding
    notice(f"{source}: not UTF-8, so read as {encoding}; if labels look wrong, name the encoding with --encoding")
    return content.decode(encoding, errors="replace")
