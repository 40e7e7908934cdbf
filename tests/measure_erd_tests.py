"""How often the tests of ERD maps fire on real EEG with random onsets. About 12 minutes.

    .venv/bin/python tests/measure_erd_tests.py DATA [people|groups ...]

DATA is the folder of the real recordings. The figures are in docs/figures.md.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.research.cohorts.group_maps import aligned, group_map, pooled_map
from premotor.core.research.erd.maps import trial_map
from premotor.core.research.erd.settings import BANDS, PRESETS
from scipy import stats

WITH_64, WITH_2 = (1, 2, 3, *range(7, 17)), range(7, 27)
NINE = ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4")
N_PERMUTATIONS = 200


def only(recording, names):
    columns = [n for n, channel in enumerate(recording.channels) if channel.name in names]
    channels = tuple(recording.channels[n] for n in columns)
    return replace(recording, channels=channels, data=recording.data[:, columns])


def random_onsets(recording, random, length_s=7.0):
    """Trials that do not overlap, turned round the recording so that every moment is as likely."""
    room = recording.duration - 10
    count = int(room / (length_s + 5))  # Closer trials would keep step with the periodic task.
    spaced = np.sort(random.uniform(0, room - count * length_s, count)) + length_s * np.arange(
        count
    )
    return (7.5 + (spaced + random.uniform(0, room)) % room).tolist()


def null_map(runs, seed, reject=False):
    random = np.random.default_rng(seed)
    onsets = [random_onsets(run, random) for run in runs]
    return core.erd(runs, onsets, cleaning=core.Cleaning(reject)).maps["all"]


def fired(mapped, with_clusters=True):
    found = {"cells, uncorrected": mapped.significant.mean()}
    for correction in ("fdr", "cluster") if with_clusters else ("fdr",):
        settings = replace(PRESETS["gudino"], correction=correction, resamples=N_PERMUTATIONS)
        corrected = trial_map(mapped.trials, mapped.rows, settings, silent)
        found[f"maps, {correction}"] = corrected.significant.any()
    return found | {"intervals without 0": misses_zero(mapped)}


def misses_zero(mapped):
    low, high = np.concatenate([mapped.interval(band) for band in BANDS.values()], axis=1)
    return ((low > 0) | (high < 0))[:, mapped.times > -3].mean()


def report(title, rows):
    print(f"{title} ({len(rows)})")
    for name in rows[0]:
        values = [row[name] for row in rows]
        count = f" ({sum(values)})" if isinstance(values[0], np.bool_) else ""
        print(f"  {name:24}{100 * np.mean(values):5.1f} %{count}", flush=True)


def hand_runs(data, person):
    return [core.read_recording(data / f"eegmmidb/S{person:03}R{n:02}.edf") for n in (3, 7, 11)]


def people(data):
    foot = [core.read_recording(data / "dorsiflexion/dorsiflexion.bdf")]
    report("Foot", [fired(null_map(foot, seed)) for seed in range(60)])
    nine, whole = [], []
    for person in WITH_64:
        runs = hand_runs(data, person)
        few = [only(run, NINE) for run in runs]
        nine += [fired(null_map(few, [person, seed], reject=seed % 2 == 1)) for seed in range(10)]
        whole += [fired(null_map(runs, [person, seed], reject=seed == 1)) for seed in range(2)]
    report("Hands, 9 channels", nine)
    report("Hands, 64 channels", whole)


def groups(data):
    paths = [sorted((data / "eegmmidb-c3c4").glob(f"S{n:03}R*.csv")) for n in WITH_2]
    everyone = [[core.read_recording(path, sfreq=160) for path in own[::2]] for own in paths]
    rows = []
    for seed in range(100):
        means = [null_map(runs, [n, seed]).means for n, runs in enumerate(everyone)]
        means = [aligned(each, means[0].channels, means[0].times) for each in means]
        maps = {name: group_map(means, (), name, N_PERMUTATIONS) for name in ("fdr", "cluster")}
        plain = group_map(means, (), "none", 0)
        powers = [each.course(BANDS["beta"])[0, each.times > -1].mean() for each in means]
        rows.append(
            {"cells, uncorrected": plain.significant.mean()}
            | {f"maps, {name}": each.significant.any() for name, each in maps.items()}
            | {
                "pooled cells": pooled_map(means, "none").significant.mean(),
                "pooled maps, fdr": pooled_map(means, "fdr").significant.any(),
                "intervals without 0": misses_zero(plain),
                "Wilcoxon": stats.wilcoxon(powers).pvalue <= 0.05,
            }
        )
    report("Groups of 20, C3 and C4", rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (people, groups)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
