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
class PowerChange(ABC):
    """Power against its baseline, over (channels, freqs, times). Times are in s from the onset."""

    channels: list[str]
    freqs: Floats
    times: Floats
    reference: str
    n_trials: int

    @abstractmethod
    def course(self, band: Span) -> Floats:
        """(channels, times): the change of a band's whole power, in per cent of its baseline."""

    @property
    def bands(self) -> dict[str, Span]:
        """The standard bands that lie wholly on the map."""
        return {n: b for n, b in BANDS.items() if self.freqs[0] <= b[0] and b[1] <= self.freqs[-1]}

    def average(self, band: Span, span: Span) -> dict[str, float]:
        """Per cent by channel, for a band in Hz and a span in seconds."""
        means = self.course(band)[:, within(self.times, span, tr("time"))].mean(axis=1)
        return dict(zip(self.channels, means.tolist(), strict=True))

    def laterality(self, band: Span, span: Span) -> float | None:
        """From -1, ERD at C3 alone, to +1, at C4 alone. None without both, or with no ERD."""
        percent = self.average(band, span)
        if not {"C3", "C4"} <= percent.keys():
            return None
        left, right = max(0, -percent["C3"]), max(0, -percent["C4"])
        return (right - left) / (right + left) if right + left else None


@dataclass(frozen=True, eq=False)
class MeanPower(PowerChange):
    """Means over one person's trials. `baseline` has no times."""

    power: Floats
    baseline: Floats
    change: Floats
    """On the scale that is tested, as is its variance."""
    variance: Floats

    @property
    def percent(self) -> Floats:
        return 100 * (self.power / self.baseline[..., None] - 1)

    def course(self, band: Span) -> Floats:
        inside = within(self.freqs, band, tr("band"))
        at_rest = self.baseline[:, inside].sum(axis=1, dtype=float)
        return 100 * (self.power[:, inside].sum(axis=1, dtype=float) / at_rest[:, None] - 1)


@dataclass(frozen=True, eq=False)
class ErdMap(PowerChange):
    """The change of every cell in per cent, with its test."""

    percent: Floats
    p_values: Floats
    """After the correction."""
    correction: str

    @abstractmethod
    def interval(self, band: Span, averaging: Floats | None = None) -> Interval:
        """The 95 % interval of the course, or of `course @ averaging`."""

    @property
    def counted(self) -> str:
        """What the map rests on, in words."""
        return tr("{count} trials", count=self.n_trials)

    @cached_property
    def significant(self) -> Mask:
        return self.p_values <= ALPHA_LEVEL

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
            kept = np.where(self.significant[:, inside], self.percent[:, inside], 0)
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


def mean_power(trials: TrialPower, rows: Indices) -> MeanPower:
    """Over the trials in these rows."""
    power, change, variance = np.empty((3, *trials.power[:, 0].shape), np.float32)
    for n in range(len(trials.channels)):  # One at a time stays within the processor's cache.
        changes = trials.changes(n, rows)
        power[n], change[n] = trials.power[n, rows].mean(axis=0), changes.mean(axis=0)
        variance[n] = changes.var(axis=0, ddof=1)
    baseline = trials.baseline[:, rows].mean(axis=1)
    return MeanPower(*trials.axes, len(rows), power, baseline, change, variance)


def trial_map(
    trials: TrialPower, rows: Indices, settings: ErdSettings, progress: Progress
) -> TrialMap:
    """The mean of the trials in these rows, with every cell tested over them."""
    progress(0.0, tr("Testing"))
    means = mean_power(trials, rows)
    if settings.correction == "cluster":
        changes = np.stack([trials.changes(n, rows) for n in range(len(trials.channels))], axis=1)
        p_values = cluster_p_values(changes, trials.channels, settings.resamples, progress)
    else:
        p_values = Moments(means.change, means.variance, len(rows)).p_values(settings.correction)
    tested = means.percent, p_values, settings.correction
    return TrialMap(*trials.axes, len(rows), *tested, means, trials, rows, settings.resamples)
