"""The encoding of a text file: marked, declared, or guessed from its words."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(
    rb"^[#%;].*?(?:coding|charset|code ?page) ?[:=] ?([\w-]+)", re.IGNORECASE | re.MULTILINE
)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]*")
_LETTER = re.compile("[\x80-\ufffc]")
_SIGNS = "µ°±²§€–—…\u2018\u2019“”„«»\xa0\xad"
_LATIN = "([À-ž]{0,2}[ -~]+)*+[À-ž]{0,2}"
# What a word looks like in each code page. The first that fits all words is taken.
_WORDS = {
    "cp1252": _LATIN,
    "cp1251": "[Ё-ґ№ -@\\[-`]+|[Ё-ґ][ -~]*",
    "cp1250": "[ -~À-ž]+",
    "cp932": "[ -~μ\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+",
}
_BLOCK = 2**22


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False


def encoding_of(path: Path) -> Encoding:
    start = next(_blocks(path), b"")[:4096]
    if marked := next((name for mark, name in _MARKS if start.startswith(mark)), None):
        return Encoding(marked)
    for name, zeros in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if zeros.count(0) > 0.5 * len(zeros) and start.count(0) < 0.6 * len(start):
            return Encoding(name)
    decoder = codecs.getincrementaldecoder("utf-8")()
    block = b""
    try:
        for block in _blocks(path):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        read = block.decode(errors="replace")
        if len(_LETTER.findall(read)) > 2 * read.count("\ufffd") > 0:  # Only a stray byte.
            return Encoding("utf-8")
        return _declared(start) or Encoding(_guessed(block), is_guess=True)
    return Encoding("utf-8")


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(_BLOCK), b"")


def _declared(start: bytes) -> Encoding | None:
    """As in "# encoding: windows-1250". A claim of Unicode has just proved false."""
    found = _DECLARED.search(start)
    name = found[1].decode() if found else ""
    try:
        is_code_page = b"a,1".decode(name) == "a,1" and "utf" not in codecs.lookup(name).name
    except (LookupError, ValueError):
        return None
    return Encoding(name) if is_code_page else None


def _guessed(text: bytes) -> str:
    lines = [line for line in text.splitlines() if not line.isascii()][:1000]
    words = set(_FOREIGN_WORD.findall(b"\n".join(lines)))
    for name, pattern in _WORDS.items():
        read = (re.sub(f"[{_SIGNS}]", " ", word.decode(name, "replace")) for word in words)
        if all(word.isascii() or re.fullmatch(pattern, word) for word in read):
            return name
    return "cp1252"
