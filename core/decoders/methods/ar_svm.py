"""ar-svm and ar-r2-svm: Burg spectra of the mu and beta rhythms, and an SVM."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.text import tr
from ...dsp.burg import burg_spectrum
from ...dsp.filters import butterworth
from ..base import SIGNAL_RATE, Decoder, Examples, Weights, flat, thinned, windows
from ..estimators.feature_selection import SELECTORS
from ..estimators.svm import MAX_ROWS_PER_CLASS, fit_svm, svm_support

PAPERS_NINE = ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4")
_WINDOWS_AT_ONCE = 256  # So that Burg's work arrays stay in the processor's cache.


@dataclass(frozen=True)
class ArSvm(Decoder):
    """After Gudiño-Mendoza, Sanchez-Ante and Antelis (2016)."""

    name = "ar-svm"
    title = tr("Rhythm spectra")
    default_n_channels = 9
    max_candidates = 21

    order: int = 16
    low_hz: float = 0.1
    high_hz: float | None = None
    spectrum_hz: tuple[int, int] = (8, 25)
    select: str = "all"
    window_s: float = 1.0
    active_window_s: tuple[float, float] = (0.0, 0.5)
    common_average: bool = True

    @property
    def frequencies(self) -> Floats:
        return np.arange(self.spectrum_hz[0], self.spectrum_hz[1] + 1.0)

    def candidates(self, allowed: list[str]) -> list[str]:
        nine = [name for name in allowed if name in PAPERS_NINE]
        is_papers = len(nine) == self.default_n_channels == len(PAPERS_NINE)
        return nine if is_papers else super().candidates(allowed)

    def filters(self) -> list[Floats]:
        return [butterworth(SIGNAL_RATE, self.low_hz, self.high_hz, 2)]

    def describe(self, bands: Floats, ends: Indices) -> Floats:
        pieces = windows(bands, ends, self.window_s)
        pieces = pieces.reshape(-1, pieces.shape[-1])
        power = np.empty((len(pieces), len(self.frequencies)))
        for start in range(0, len(pieces), _WINDOWS_AT_ONCE):
            some = slice(start, start + _WINDOWS_AT_ONCE)
            power[some] = burg_spectrum(pieces[some], self.order, self.frequencies, SIGNAL_RATE)
        return np.log(power + 1e-12).reshape(len(ends), bands.shape[1], len(self.frequencies))

    def fit(self, examples: Examples) -> Weights:
        classes = [flat(thinned(rows, MAX_ROWS_PER_CLASS)) for rows in examples.by_class()]
        chosen = SELECTORS[self.select](classes)
        return {"features": chosen.astype(float), **fit_svm([rows[:, chosen] for rows in classes])}

    def support(self, weights: Weights, rows: Floats) -> Floats:
        return svm_support(weights, flat(rows)[:, weights["features"].astype(int)])


@dataclass(frozen=True)
class ArR2Svm(ArSvm):
    """After Darmakusuma et al. (2016)."""

    name = "ar-r2-svm"
    title = tr("Best rhythms")
    default_n_channels = 21

    order: int = 6
    low_hz: float = 7.0
    high_hz: float | None = 30.0
    spectrum_hz: tuple[int, int] = (7, 30)
    select: str = "r2"
