"""Text in headers and markers, in whichever code page it was written."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress

from ...text import tr

_EASTERN_MU = re.compile(rb"(\x83\xca|\xa6\xcc)(?=V)")  # Shift-JIS, GBK
# Western words do not have three accented letters in a row; other scripts, misread, do.
_GARBLED = re.compile("[\x80-\xff]{3}|\ufffd")


def decoded(content: bytes, declared: str = "") -> tuple[str, bool]:
    """The text, and whether its code page is a guess.

    Valid UTF-8 is hardly ever anything else, whatever is declared. "ANSI" is the code page of
    the computer that wrote it, which is not recorded.
    """
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace"), False
    for name in ("utf-8-sig", "" if declared.upper() == "ANSI" else declared):
        with suppress(ValueError, LookupError):
            return content.decode(f"cp{name}" if name.isdigit() else name), False
    content = _EASTERN_MU.sub(b"\xb5", content)
    with suppress(ValueError):
        return content.decode("cp1252"), True
    return content.decode("latin-1"), True


def text_of(field: bytes) -> str:
    """A field of fixed width, which may be ended by a zero."""
    return decoded(field.lstrip(b"\0").partition(b"\0")[0])[0].strip(" ")


def guess_notes(texts: Iterable[str]) -> list[str]:
    """For names and labels whose code page is a guess."""
    return [_note(text) for text in texts if not text.replace("µ", "").isascii()][:1]


def garbled_notes(texts: Iterable[str], notes: list[str]) -> list[str]:
    garbled = [text for text in texts if _GARBLED.search(text)]
    is_told = any(f"“{text}”" in note for note in notes for text in garbled)
    return [_note(garbled[0])] if garbled and not is_told else []


def _note(text: str) -> str:
    return tr(
        "Some names or labels are not Unicode, and were read as Western European text. If "
        "“{text}” is wrong, rename it (--rename, --rename-event).",
        text=text,
    )
