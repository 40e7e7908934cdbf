"""Event-related desynchronisation and synchronisation (ERD/ERS), from the power of trials."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Mask
from ...base.progress import Progress
from ...base.text import tr
from ..recordings import Span
from .power import TrialPower
from .settings import BANDS, ErdSettings, within
from .significance import ALPHA_LEVEL, Moments, cluster_p_values, ratio_interval

BySecond = dict[str, dict[str, list[dict[str, float]]]]


class Interval(NamedTuple):
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class MeanPower:
    """Means over one person's trials: (channels, freqs, times), but `baseline` has no times."""

    channels: list[str]
    freqs: Floats
    times: Floats
    power: Floats
    baseline: Floats
    change: Floats
    """On the scale that is tested, as is its variance."""
    variance: Floats
    n_trials: int
    reference: str

    @property
    def percent(self) -> Floats:
        return 100 * (self.power / self.baseline[..., None] - 1)

    def course(self, band: Span) -> Floats:
        """(channels, times): the band's whole power, in per cent of its baseline."""
        inside = within(self.freqs, band, tr("band"))
        at_rest = self.baseline[:, inside].sum(axis=1, dtype=float)
        return 100 * (self.power[:, inside].sum(axis=1, dtype=float) / at_rest[:, None] - 1)


@dataclass(frozen=True, eq=False)
class ErdMap(ABC):
    """`percent` and `p_values` are (channels, freqs, times). Times are in s from the onset."""

    channels: list[str]
    freqs: Floats
    times: Floats
    percent: Floats
    p_values: Floats
    """After the correction."""
    correction: str
    n_trials: int
    reference: str

    @abstractmethod
    def course(self, band: Span) -> Floats:
        """(channels, times): the change of a band's power in per cent."""

    @abstractmethod
    def interval(self, band: Span, averaging: Floats | None = None) -> Interval:
        """The 95 % interval of the course, or of `course @ averaging`."""

    @property
    def counted(self) -> str:
        return tr("{count} trials", count=self.n_trials)

    @cached_property
    def significant(self) -> Mask:
        return self.p_values <= ALPHA_LEVEL

    @property
    def bands(self) -> dict[str, Span]:
        return bands_within(self.freqs)

    def average(self, band: Span, span: Span) -> dict[str, float]:
        """Per cent by channel, for a band in Hz and a span in seconds."""
        return time_average(self.channels, self.times, self.course(band), span)

    def laterality(self, band: Span, span: Span) -> float | None:
        return laterality_of(self.average(band, span))

    def by_second(self, span: Span) -> BySecond:
        """Channel -> band -> each whole second of the span. A band outside the map is left out.

        `significant_percent` is the mean over the cells, with those not significant taken as 0.
        """
        starts = (span[0] + np.arange(int(span[1] - span[0] + 1e-9))).tolist()
        seconds = [within(self.times, (start, start + 1), tr("time")) for start in starts]
        averaging = np.array([m / m.sum() for m in seconds]).reshape(-1, len(self.times)).T
        table: BySecond = {channel: {} for channel in self.channels}
        for name, band in self.bands.items():
            inside = within(self.freqs, band, tr("band"))
            kept = np.where(self.p_values[:, inside] <= ALPHA_LEVEL, self.percent[:, inside], 0)
            columns = {
                "percent": self.course(band) @ averaging,
                **self.interval(band, averaging)._asdict(),
                "significant_percent": kept.mean(axis=1) @ averaging,
            }
            for n, channel in enumerate(self.channels):
                table[channel][name] = [
                    {"start": start, "stop": start + 1}
                    | {key: float(values[n, m]) for key, values in columns.items()}
                    for m, start in enumerate(starts)
                ]
        return table


@dataclass(frozen=True, eq=False)
class TrialMap(ErdMap):
    """Of one person: the test and the intervals are over trials."""

    means: MeanPower
    trials: TrialPower
    rows: Indices
    n_resamples: int

    def course(self, band: Span) -> Floats:
        return self.means.course(band)

    def interval(self, band: Span, averaging: Floats | None = None) -> Interval:
        """By the bootstrap over trials."""
        first, last = np.flatnonzero(within(self.freqs, band, tr("band")))[[0, -1]]
        edges = []
        for power, baseline in zip(self.trials.power, self.trials.baseline, strict=True):
            summed = power[self.rows, first : last + 1].sum(axis=1)
            summed = summed if averaging is None else summed @ averaging
            at_rest = baseline[self.rows, first : last + 1].sum(axis=1)
            edges.append(100 * (ratio_interval(summed.T, at_rest, self._draws) - 1))
        return Interval(*np.stack(edges, axis=1))

    @cached_property
    def _draws(self) -> Floats:
        """(trials, resamples): how often each trial is picked."""
        equal = np.full(self.n_trials, 1 / self.n_trials)
        picks = np.random.default_rng(0).multinomial(self.n_trials, equal, self.n_resamples)
        return picks.T.astype(np.float32)


def bands_within(freqs: Floats) -> dict[str, Span]:
    """The standard bands that lie wholly on a map."""
    return {name: b for name, b in BANDS.items() if freqs[0] <= b[0] and b[1] <= freqs[-1]}


def time_average(
    channels: list[str], times: Floats, course: Floats, span: Span
) -> dict[str, float]:
    means = course[:, within(times, span, tr("time"))].mean(axis=1)
    return dict(zip(channels, means.tolist(), strict=True))


def laterality_of(percent: dict[str, float]) -> float | None:
    """From -1, ERD at C3 alone, to +1, at C4 alone. None without both, or with no ERD."""
    if not {"C3", "C4"} <= percent.keys():
        return None
    left, right = max(0, -percent["C3"]), max(0, -percent["C4"])
    return (right - left) / (right + left) if right + left else None


def mean_power(trials: TrialPower, rows: Indices) -> MeanPower:
    power, change, variance = np.empty((3, *trials.power[:, 0].shape), np.float32)
    for n in range(len(trials.channels)):  # One at a time stays within the processor's cache.
        changes = trials.changes(n, rows)
        power[n], change[n] = trials.power[n, rows].mean(axis=0), changes.mean(axis=0)
        variance[n] = changes.var(axis=0, ddof=1)
    baseline = trials.baseline[:, rows].mean(axis=1)
    return MeanPower(
        trials.channels,
        trials.freqs,
        trials.times,
        power,
        baseline,
        change,
        variance,
        len(rows),
        trials.reference,
    )


def trial_map(
    trials: TrialPower, rows: Indices, settings: ErdSettings, progress: Progress
) -> TrialMap:
    progress(0.0, tr("Testing"))
    means = mean_power(trials, rows)
    moments = Moments(means.change, means.variance, len(rows))
    if settings.correction == "cluster":
        changes = np.stack([trials.changes(n, rows) for n in range(len(trials.channels))], axis=1)
        p_values = cluster_p_values(changes, trials.channels, settings.resamples, progress)
    else:
        p_values = moments.p_values(settings.correction)
    return TrialMap(
        trials.channels,
        trials.freqs,
        trials.times,
        means.percent,
        p_values,
        settings.correction,
        len(rows),
        trials.reference,
        means,
        trials,
        rows,
        settings.resamples,
    )
