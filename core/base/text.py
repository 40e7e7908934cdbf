"""Translation of the words that users read. The engine has no Qt, so all of it uses gettext."""

import gettext
from functools import cache

from ...resources import RESOURCES

_catalogue = gettext.translation("premotor", RESOURCES / "locale", fallback=True)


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
