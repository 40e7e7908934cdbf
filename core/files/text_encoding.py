"""The encoding of a text file or a header: marked, declared, or guessed from its words."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..base.text import tr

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
# Western words do not have three accented letters in a row; other scripts, misread, do.
_GARBLED = re.compile("[\x80-\xff]{3}|\ufffd")
_BLOCK = 2**22


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False


def encoding_of(path: Path) -> Encoding:
    with path.open("rb") as file:
        return _encoding(iter(lambda: file.read(_BLOCK), b""), "")


def decoded(content: bytes, declared: str) -> tuple[str, Encoding]:
    encoding = _encoding(iter([content]), declared)
    return content.decode(encoding.name, "replace"), encoding


def text_of(field: bytes) -> str:
    """A field of fixed width, which may be ended by a zero. It is too short to guess from."""
    field = field.lstrip(b"\0").partition(b"\0")[0]
    for name in ("utf-8-sig", "cp1252"):
        with suppress(ValueError):
            return field.decode(name).strip(" ")
    return field.decode("latin-1").strip(" ")


def code_page_notes(name: str, encoding: Encoding, texts: Iterable[str]) -> list[str]:
    """A warning, if any of these texts from the file of this name may have been misread."""
    doubtful = [text for text in texts if not text.replace("µ", "").isascii()]
    if encoding.is_guess:
        note = tr(
            "{name} is not Unicode, and its code page was guessed ({page}). If “{text}” is "
            "wrong, save it as UTF-8."
        )
    else:
        note = tr("{name} has characters that are not valid Unicode, as in “{text}”.")
        doubtful = [text for text in doubtful if "\ufffd" in text]
    return [note.format(name=name, page=encoding.name, text=text) for text in doubtful[:1]]


def garbled_notes(texts: Iterable[str], notes: list[str]) -> list[str]:
    """For any format's names and labels, unless one of the `notes` has told of them."""
    garbled = [text for text in texts if _GARBLED.search(text)]
    is_told = any(f"“{text}”" in note for note in notes for text in garbled)
    note = tr(
        "Some names or labels are not Unicode, and were read as Western European text. If "
        "“{text}” is wrong, rename it (--rename, --rename-event)."
    )
    return [note.format(text=garbled[0])] if garbled and not is_told else []


def _encoding(blocks: Iterator[bytes], declared: str) -> Encoding:
    """Valid UTF-8 is hardly ever anything else, whatever is declared."""
    block = next(blocks, b"")
    start = block[:4096]
    if marked := next((name for mark, name in _MARKS if start.startswith(mark)), None):
        return Encoding(marked)
    for name, zeros in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if zeros.count(0) > 0.5 * len(zeros) and start.count(0) < 0.6 * len(start):
            return Encoding(name)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in chain([block], blocks):  # noqa: B020
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        read = block.decode(errors="replace")
        if len(_LETTER.findall(read)) > 2 * read.count("\ufffd") > 0:  # Only a stray byte.
            return Encoding("utf-8")
        found = _DECLARED.search(start)
        name = declared or (found[1].decode() if found else "")
        return _code_page(name) or Encoding(_guessed(block), is_guess=True)
    return Encoding("utf-8")


def _code_page(name: str) -> Encoding | None:
    """A claim of Unicode has just proved false, and "ANSI" names no particular page."""
    name = "" if name.upper() == "ANSI" else f"cp{name}" if name.isdigit() else name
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
