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
        spans = self.baseline, self.span
        rules = (
            (
                all(-_LONGEST_S <= first < last <= _LONGEST_S for first, last in spans),
                tr("Let baseline and span each begin before they end, within 60 s of the onset."),
            ),
            (
                1 <= self.freqs[0] < self.freqs[1] < sfreq / 2,
                tr("Keep the frequencies in order, from 1 Hz to under {hz:g} Hz.", hz=sfreq / 2),
            ),
            (100 <= self.resamples <= 20_000, tr("Use 100 to 20,000 resamples.")),
            (
                self.reference in REFERENCES,
                tr("As the reference, use one of: {names}.", names=", ".join(REFERENCES)),
            ),
            (
                self.correction in CORRECTIONS,
                tr("As the correction, use one of: {names}.", names=", ".join(CORRECTIONS)),
            ),
        )
        for holds, remedy in rules:
            if not holds:
                raise PremotorError(tr("This map cannot be made."), remedy)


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


def shown_band(settings: ErdSettings, band: Span | None) -> Span:
    """As given, or alpha, as far as the mapped frequencies reach."""
    return _overlap(band or BANDS["alpha"], settings.freqs) or band or settings.freqs


def shown_time(settings: ErdSettings, time: Span | None, cued: bool) -> Span:
    """As given, or the time at which ERD is expected, as far as the span reaches."""
    return _overlap(time or expected_erd_time(cued), settings.span) or time or settings.span


def within(values: Floats, span: Span, what: str) -> Mask:
    inside: Mask = (values >= span[0] - 1e-9) & (values <= span[1] + 1e-9)
    if not inside.any():
        raise PremotorError(
            tr(
                "The {what} from {low:g} to {high:g} is not on the map.",
                what=what,
                low=span[0],
                high=span[1],
            ),
            tr("Keep it within {low:.3g} to {high:.3g}.", low=values[0], high=values[-1]),
        )
    return inside


def _overlap(a: Span, b: Span) -> Span | None:
    first, last = max(a[0], b[0]), min(a[1], b[1])
    return (first, last) if first < last else None
