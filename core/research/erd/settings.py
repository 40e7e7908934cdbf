"""What an ERD/ERS analysis is set to."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Mask
from ...base.errors import PremotorError
from ...base.text import tr
from ..recordings import Span
from .significance import CORRECTIONS

BANDS = {"alpha": (8.0, 13.0), "beta": (14.0, 30.0)}
REFERENCES = ("average", "laplacian", "none")
_LONGEST_S = 60.0


@dataclass(frozen=True)
class ErdSettings:
    """`baseline` and `span` are in seconds from the onset, and `freqs` in Hz."""

    baseline: Span
    span: Span
    freqs: Span
    reference: str = "average"
    resamples: int = 1000
    """Of the intervals' bootstrap, and of the cluster test."""
    correction: str = "none"

    @property
    def window(self) -> Span:
        """All of a trial that is analysed."""
        return min(self.baseline[0], self.span[0]), max(self.baseline[1], self.span[1])

    @property
    def frequencies(self) -> Floats:
        return np.arange(self.freqs[0], self.freqs[1] + 0.5)

    def require_possible(self, sfreq: float) -> None:
        """Refuse settings by which no map can be made at this rate."""
        if not all(-_LONGEST_S <= a < b <= _LONGEST_S for a, b in (self.baseline, self.span)):
            fix = tr("Let baseline and span each begin before they end, within 60 s of the onset.")
        elif not 1 <= self.freqs[0] < self.freqs[1] < sfreq / 2:
            fix = tr("Keep the frequencies in order, from 1 Hz to under {hz:g} Hz.", hz=sfreq / 2)
        elif not 100 <= self.resamples <= 20_000:
            fix = tr("Use 100 to 20,000 resamples.")
        elif self.reference not in REFERENCES:
            fix = tr("As the reference, use one of: {names}.", names=", ".join(REFERENCES))
        elif self.correction not in CORRECTIONS:
            fix = tr("As the correction, use one of: {names}.", names=", ".join(CORRECTIONS))
        else:
            return
        raise PremotorError(tr("This map cannot be made."), fix)


PRESETS = {
    "gudino": ErdSettings((-6, -3), (-6, 1), (2, 40)),
    "same-limb": ErdSettings((-2.5, -1.5), (-2.5, 1), (4, 45)),
    "cued": ErdSettings((-2, 0), (-2, 4), (4, 40)),
}


def from_preset(preset: str | None, cued: bool, **changes: object) -> ErdSettings:
    """A change of None leaves the preset's value."""
    name = preset or ("cued" if cued else "gudino")
    if name not in PRESETS:
        raise PremotorError(
            tr("There is no preset “{name}”.", name=name),
            tr("Use one of: {names}.", names=", ".join(PRESETS)),
        )
    given = {key: value for key, value in changes.items() if value is not None}
    return replace(PRESETS[name], **given)  # type: ignore[arg-type]


def expected_erd_time(cued: bool) -> Span:
    return (0.5, 3.0) if cued else (-0.5, 0.5)


def topoplot_band(settings: ErdSettings, band: Span | None) -> Span:
    """As given, or alpha, as far as the mapped frequencies reach."""
    return _overlap(band or BANDS["alpha"], settings.freqs) or band or settings.freqs


def topoplot_time(settings: ErdSettings, time: Span | None, cued: bool) -> Span:
    """As given, or the time at which ERD is expected, as far as the span reaches."""
    return _overlap(time or expected_erd_time(cued), settings.span) or time or settings.span


def within(values: Floats, span: Span, what: str) -> Mask:
    """Which of a map's times or frequencies lie in the span. Refused if none does."""
    a, b = span
    inside = (values >= a - 1e-9) & (values <= b + 1e-9)
    if not inside.any():
        raise PremotorError(
            tr("The {what} from {a:g} to {b:g} is not on the map.", what=what, a=a, b=b),
            tr("Keep it within {low:.3g} to {high:.3g}.", low=values[0], high=values[-1]),
        )
    return inside


def _overlap(a: Span, b: Span) -> Span | None:
    first, last = max(a[0], b[0]), min(a[1], b[1])
    return (first, last) if first < last else None
