"""bank-lda: a bank of gentle band-passes, which lets the classifier undo the filters' delay."""

from dataclasses import dataclass

from ...base.text import tr
from .slow_potentials import SlowPotentialLda


@dataclass(frozen=True)
class BankLda(SlowPotentialLda):
    name = "bank-lda"
    title = tr("Filter bank")
    default_n_channels = 16

    bands_hz: tuple[tuple[float, float], ...] = tuple((0.05, hz) for hz in (0.3, 0.6, 1, 2, 4))
    lags_s: tuple[float, ...] = (0.0, 0.25)
    common_average: bool = False
