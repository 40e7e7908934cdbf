"""ERD/ERS maps of a group: over people, as a paired contrast, or over all their trials."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate, special

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.progress import Progress, portions, silent
from ...base.text import tr
from ..erd.analysis import ErdResult
from ..erd.maps import ErdMap, Interval, MeanPower
from ..erd.settings import ErdSettings
from ..erd.significance import ALPHA_LEVEL, MIN_FOR_CLUSTERS, Moments, cluster_p_values
from ..evaluation.metrics import nanmean
from ..recordings import Span
from .group_statistics import all_keys, paired_names
from .per_person import PersonResult

_MIN_PEOPLE = 3


@dataclass(frozen=True, eq=False)
class GroupMap(ErdMap):
    """The mean of each person's per cent. Its intervals are over people, by Student's t."""

    people: Sequence[MeanPower]
    against: Sequence[MeanPower]
    """In a contrast, what is subtracted from each person."""
    is_pooled: bool

    @property
    def counted(self) -> str:
        people = tr("{count} people", count=len(self.people))
        if self.is_pooled:
            return tr("{count} trials of {people}", count=self.n_trials, people=people)
        return people

    def course(self, band: Span) -> Floats:
        return _mean(self._courses(band), self.people, self.is_pooled)

    def interval(self, band: Span, averaging: Floats | None = None) -> Interval:
        courses = self._courses(band) if averaging is None else self._courses(band) @ averaging
        moments, mean = _moments(courses), _mean(courses, self.people, self.is_pooled)
        factor = special.stdtrit(moments.count - 1, 1 - ALPHA_LEVEL / 2)
        margin = factor * np.sqrt(moments.variance / moments.count)
        return Interval(mean - margin, mean + margin)

    def laterality(self, band: Span, span: Span) -> float | None:
        return None if self.against else super().laterality(band, span)

    def _courses(self, band: Span) -> Floats:
        courses = np.array([each.course(band) for each in self.people])
        return courses - [each.course(band) for each in self.against] if self.against else courses


def cohort_maps(
    results: Sequence[PersonResult],
    settings: ErdSettings,
    contrast: tuple[str, str] | None,
    cued: bool,
    warnings: list[str],
    progress: Progress,
) -> tuple[ErdResult | None, ErdResult | None]:
    """Those over people, and those over trials. What limits them is added to `warnings`."""
    names = all_keys(result.means for result in results)
    wanted: dict[str, tuple[str, ...]] = {name: (name,) for name in names}
    wanted |= paired_names(names, contrast) if contrast else {}
    groups = {
        name: [[r.means[part] for part in parts] for r in results if {*parts} <= r.means.keys()]
        for name, parts in wanted.items()
    }
    if few := [name for name, people in groups.items() if len(people) < _MIN_PEOPLE]:
        warnings.append(
            tr("These have under three people, and so no group map: {names}.", names=", ".join(few))
        )
    groups = {name: people for name, people in groups.items() if name not in few}
    if not groups:
        return None, None
    correction = settings.correction
    if correction == "cluster" and min(map(len, groups.values())) < MIN_FOR_CLUSTERS:
        correction = "none"
        warnings.append(tr("A cluster test needs six people, so the maps are uncorrected."))
    try:
        sides = _aligned(groups)
    except PremotorError as error:
        warnings.append(str(error))
        return None, None
    maps = {
        name: group_map(first, second[0] if second else (), correction, settings.resamples, part)
        for (name, (first, *second)), part in portions(progress, list(sides.items()))
    }
    by_trials = "fdr" if correction == "fdr" else "none"
    pooled = {
        name: pooled_map(each[0], by_trials) for name, each in sides.items() if len(each) == 1
    }
    is_simulated = any(result.simulated for result in results)
    settings = replace(settings, correction=correction)
    return (
        ErdResult(maps, settings, cued, is_simulated),
        ErdResult(pooled, replace(settings, correction=by_trials), cued, is_simulated),
    )


def group_map(
    people: Sequence[MeanPower],
    against: Sequence[MeanPower],
    correction: str,
    n_permutations: int,
    progress: Progress = silent,
) -> GroupMap:
    """Each person is one sample. All must be `aligned`."""
    percent, changes = np.array([[each.percent, each.change] for each in people]).swapaxes(0, 1)
    if against:
        percent = percent - [each.percent for each in against]
        changes = changes - [each.change for each in against]
    if correction == "cluster":  # A missing electrode counts as no change, under any sign.
        p_values = cluster_p_values(
            np.nan_to_num(changes), people[0].channels, n_permutations, progress
        )
    else:
        p_values = _moments(changes).p_values(correction)
    return _map(people, against, nanmean(percent, axis=0), p_values, correction, False)


def pooled_map(people: Sequence[MeanPower], correction: str) -> GroupMap:
    """Each trial is one sample, as in Gudiño-Mendoza et al., so it speaks of these people only."""
    changes = np.array([each.change for each in people])
    counts = _counts(changes[..., :1, :1], people)
    total, mean = counts.sum(axis=0), _mean(changes, people, True)
    squares = (counts - 1) * [each.variance for each in people] + counts * (changes - mean) ** 2
    p_values = Moments(mean, np.nansum(squares, axis=0) / (total - 1), total).p_values(correction)
    percent = _mean(np.array([each.percent for each in people]), people, True)
    return _map(people, (), percent, p_values, correction, True)


def aligned(person: MeanPower, channels: list[str], times: Floats) -> MeanPower:
    """On these channels, with NaN for any that is lacking, and at these times."""
    rows = [person.channels.index(name) if name in person.channels else -1 for name in channels]

    def on_channels(values: Floats) -> Floats:
        return np.concatenate([values, np.full_like(values[:1], np.nan)])[rows]

    def on_grid(values: Floats) -> Floats:
        if not np.array_equal(times, person.times) and len(person.times) > 1:
            line = interpolate.make_interp_spline(person.times, values, k=1, axis=2)
            values = line(times.clip(person.times[0], person.times[-1])).astype(np.float32)
        return on_channels(values)

    power, change, variance = map(on_grid, (person.power, person.change, person.variance))
    axes = channels, person.freqs, times, person.reference
    return MeanPower(*axes, person.n_trials, power, on_channels(person.baseline), change, variance)


def _map(
    people: Sequence[MeanPower],
    against: Sequence[MeanPower],
    percent: Floats,
    p_values: Floats,
    correction: str,
    is_pooled: bool,
) -> GroupMap:
    first, n_trials = people[0], sum(each.n_trials for each in (*people, *against))
    reference = " / ".join(dict.fromkeys(each.reference for each in people))
    axes = first.channels, first.freqs, first.times, reference
    return GroupMap(*axes, n_trials, percent, p_values, correction, people, against, is_pooled)


def _counts(values: Floats, people: Sequence[MeanPower]) -> Floats:
    """Each person's trials, and 0 where they lack the channel."""
    n_trials = np.reshape([each.n_trials for each in people], (-1, *[1] * (values.ndim - 1)))
    return np.where(np.isfinite(values), n_trials, 0.0)


def _mean(values: Floats, people: Sequence[MeanPower], by_trials: bool) -> Floats:
    if not by_trials:
        return nanmean(values, axis=0)
    return np.average(np.nan_to_num(values), axis=0, weights=_counts(values, people))


def _moments(values: Floats) -> Moments:
    count = np.isfinite(values).sum(axis=0).astype(float)
    return Moments(np.nanmean(values, axis=0), np.nanvar(values, axis=0, ddof=1), count)


def _aligned(groups: Mapping[str, list[list[MeanPower]]]) -> dict[str, list[list[MeanPower]]]:
    """From each person's one or two sides of a map, to each side's people on one grid."""
    counts = {
        name: Counter(c for each in people for c in each[0].channels if c in each[-1].channels)
        for name, people in groups.items()
    }
    # Those that most people of each group have: one bad electrode must not cost everyone it.
    channels = [
        channel
        for channel in next(iter(counts.values()))
        if all(counts[n][channel] >= max(_MIN_PEOPLE, len(g) / 2) for n, g in groups.items())
    ]
    if not channels:
        raise PremotorError(
            tr("The people share no EEG channel, so there is no group map."),
            tr("Give the channels the same names (--rename)."),
        )
    times = next(iter(groups.values()))[0][0].times
    return {
        name: [
            [aligned(each, channels, times) for each in side] for side in zip(*people, strict=True)
        ]
        for name, people in groups.items()
    }
