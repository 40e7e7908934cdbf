"""Units of voltage. Inside Premotor every voltage is in µV."""

import re
import unicodedata

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import as_typed, tr

MICROVOLTS_PER = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
_UNIT_SPELLINGS = {
    "uV": ("uv", "uvolt", "microv", "microvolt", "mikrovolt", "мкв", "-6"),
    "mV": ("mv", "mvolt", "milliv", "millivolt", "мв", "-3"),
    "V": ("v", "volt", "в"),
    "nV": ("nv", "nanovolt", "-9"),
}
# Mu, and what it becomes when UTF-8, Shift-JIS, GBK or DOS text is read as Western European.
_MICRO = re.compile("^(Â?µ|Î¼|[\x83ƒ]Ê|¦Ì|æ|[μΜ])")
_NO_UNIT = (
    *("", "n/a", "na", "none", "unknown", "unspecified", "?", "-", "0"),
    *("count", "counts", "raw", "adc", "lsb", "au", "a.u.", "emotiv"),
)
PLAUSIBLE_EEG_UV = (0.2, 2000.0)


def standard_unit(unit: str) -> str:
    """A key of MICROVOLTS_PER for any spelling of a voltage unit, else ""."""
    bare = re.sub(r"[\s()\[\]\0]|(?<=[a-z])[-_]", "", as_typed(unit))
    wide = unicodedata.normalize("NFKC", _MICRO.sub("u", bare))
    spelling = _MICRO.sub("u", wide).lower().removesuffix("s")
    return next((key for key, known in _UNIT_SPELLINGS.items() if spelling in known), "")


def is_other_unit(unit: str) -> bool:
    """Whether it is that of something else than a voltage, as % or mmHg is."""
    is_lost_mu = len(unit) <= 3 and unit.endswith("V")
    return not (standard_unit(unit) or unit.strip().lower() in _NO_UNIT or is_lost_mu)


def require_unit(unit: str) -> str:
    if not standard_unit(unit):
        raise PremotorError(
            tr("“{unit}” is not a unit of voltage.", unit=unit), tr("Use uV, mV, V or nV.")
        )
    return standard_unit(unit)


def implausible_size(eeg: Floats) -> float | None:
    """The typical amplitude in µV, offsets aside, if no EEG could be of that size."""
    finite = eeg[np.isfinite(eeg).all(axis=1)]
    spreads = finite.std(axis=0, dtype=float) if len(finite) > 1 else np.zeros(0)
    if not spreads.any():
        return None
    size = float(np.median(spreads[spreads > 0]))
    return None if PLAUSIBLE_EEG_UV[0] <= size <= PLAUSIBLE_EEG_UV[1] else size


def implausible_warning(size: float) -> str:
    return tr(
        "The EEG measures about {size:.2g} µV, which is not plausible. "
        "If its unit is wrong, give the true one (--unit).",
        size=size,
    )
