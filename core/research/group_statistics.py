"""Each measure over the people of a cohort, and the differences within each person."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Statistic:
    n: int
    mean: float
    median: float
    low: float | None
    high: float | None
    """The mean's 95 % interval."""
    p: float | None
    """Wilcoxon's, against zero."""


def paired_names(names: Collection[str], contrast: tuple[str, str]) -> dict[str, tuple[str, str]]:
    """For "T1" and "T2": "T1 - T2 C3 beta" from "T1 C3 beta" and "T2 C3 beta", and so on."""
    a, b = contrast
    ends = (name.removeprefix(a) for name in names if f"{name} ".startswith(f"{a} "))
    return {f"{a} - {b}{end}": (a + end, b + end) for end in ends if b + end in names}


def differences(
    measures: Mapping[str, float | None], contrast: tuple[str, str]
) -> dict[str, float | None]:
    pairs = {
        name: (measures[a], measures[b])
        for name, (a, b) in paired_names(measures, contrast).items()
    }
    return {name: None if a is None or b is None else a - b for name, (a, b) in pairs.items()}


def group_statistics(
    people: Sequence[Mapping[str, float | None]], tested: Collection[str], is_corrected: bool
) -> dict[str, Statistic]:
    """The measures in `tested` get a p; if `is_corrected`, adjusted over all of them."""
    group = {}
    for key in all_keys(people):
        values = np.array([value for each in people if (value := each.get(key)) is not None])
        if len(values):
            group[key] = _statistic(values, key in tested)
    p_values = {key: each.p for key, each in group.items() if each.p is not None}
    if is_corrected and p_values:
        adjusted = stats.false_discovery_control(list(p_values.values())).tolist()
        group |= {key: replace(group[key], p=p) for key, p in zip(p_values, adjusted, strict=True)}
    return group


def all_keys(people: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(key for each in people for key in each))


def _statistic(values: np.ndarray, is_tested: bool) -> Statistic:
    low = high = p = None
    if np.ptp(values) > 1e-12 * np.abs(values).max():
        low, high = map(float, stats.ttest_1samp(values, 0).confidence_interval())
        p = float(stats.wilcoxon(values).pvalue) if is_tested else None
    return Statistic(len(values), float(values.mean()), float(np.median(values)), low, high, p)
