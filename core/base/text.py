"""Text: translation, lists of names, and spellings that look the same and are not.

The engine has no Qt, so all of Premotor translates with gettext.
"""

import gettext
import re
import unicodedata
from functools import cache

from ...resources import RESOURCES

_catalogue = gettext.translation("premotor", RESOURCES / "locale", fallback=True)

# The joiners U+200C and U+200D are not among these, since Persian and Hindi spell with them.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_DASH = re.compile("[\u2010-\u2015\u2212]")
_CYRILLIC = "\u0410\u0412\u0421\u0415\u041d\u0406\u041a\u041c\u041e\u0420\u0422\u0425"
_GREEK = "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a7\u03bf"
_LATIN_TWINS = str.maketrans(
    _CYRILLIC + _CYRILLIC.lower() + _GREEK,
    "ABCEHIKMOPTXabcehikmoptx" + "ABEZHIKMNOPTXo",
    "\u200c\u200d",
)


def tr(message: str, /, **values: object) -> str:
    """Translate a message, then fill in its {placeholders}."""
    translated = _catalogue.gettext(message)
    return translated.format(**values) if values else translated


def for_patient(message: str, language: str) -> str:
    """In the patient's own language, which need not be the therapist's."""
    return _catalogue_of(language).pgettext("patient", message)


@cache
def _catalogue_of(language: str) -> gettext.NullTranslations:
    return gettext.translation("premotor", RESOURCES / "locale", [language], fallback=True)


def listed(names: str | None) -> tuple[str, ...]:
    """The names in a text such as "C3, C4"."""
    return tuple(name.strip() for name in (names or "").split(",") if name.strip())


def as_typed(text: str) -> str:
    """The text as a person who sees it would type it: plain spaces, and composed accents."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))


def look(text: str) -> str:
    """A key that is equal for texts that cannot be told apart on a screen."""
    if text.isascii():
        return text
    text = _DASH.sub("-", unicodedata.normalize("NFKC", as_typed(text))).strip()
    latin = text.translate(_LATIN_TWINS)
    return latin if latin.isascii() else text


def likeness(text: str) -> str:
    """The same, and whatever their letter case and spacing."""
    return " ".join(look(text).casefold().split())


def cell_text(value: object) -> str:
    if value is None:
        return "–"
    return f"{value:.3g}" if isinstance(value, float) else str(value)
