"""Which group maps a cohort's results allow, and making them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..base.errors import PremotorError
from ..base.progress import Progress, portions
from ..base.text import tr
from .erd_maps import MeanPower
from .erd_result import ErdResult
from .erd_settings import ErdSettings
from .group_maps import MIN_PEOPLE, aligned, group_map, pooled_map, shared_channels
from .group_statistics import all_keys, paired_names
from .person import PersonResult
from .significance import MIN_FOR_CLUSTERS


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
    if few := [name for name, people in groups.items() if len(people) < MIN_PEOPLE]:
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


def _aligned(groups: Mapping[str, list[list[MeanPower]]]) -> dict[str, list[list[MeanPower]]]:
    """From each person's one or two sides of a map, to each side's people on one grid."""
    channels = shared_channels(
        [
            [[name for name in each[0].channels if name in each[-1].channels] for each in people]
            for people in groups.values()
        ]
    )
    times = next(iter(groups.values()))[0][0].times
    return {
        name: [
            [aligned(each, channels, times) for each in side] for side in zip(*people, strict=True)
        ]
        for name, people in groups.items()
    }
