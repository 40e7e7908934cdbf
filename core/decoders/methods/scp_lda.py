"""scp-lda: the method of Lew et al. (2012) in causal form. docs/methods.md lists the changes."""

from dataclasses import dataclass

from ...base.text import tr
from .slow_potentials import SlowPotentialLda


@dataclass(frozen=True)
class ScpLda(SlowPotentialLda):
    name = "scp-lda"
    title = tr("Slow potential")
    default_n_channels = 6

    bands_hz: tuple[tuple[float, float], ...] = ((0.1, 1.0),)
    lags_s: tuple[float, ...] = (0.0, 0.125, 0.25, 0.375)
    common_average: bool = True
