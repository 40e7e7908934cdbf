"""Measure later days through `course`, beside the calibration left frozen, and unbroken rest.

.venv/bin/python tests/measure_days.py DATA [days|runs|still ...]
"""

import sys
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
from premotor import core

HEADSET = "left,right", "rest"
FISTS = "T1,T2", "T0"
GRASP = "OVTK_GDF_Right", "OVTK_GDF_Tongue"


def counts(scores):
    return np.array([scores.n_answered, scores.n_prompts, scores.n_rests_answered, scores.n_rests])


def compared(visits, onsets, rest):
    """For each later visit: the course's result, and the counts of a replay of the calibration."""
    first, *later = visits.values()
    frozen = core.calibrate(first, onsets, prompted=True, rest=rest)
    played = core.course(visits, onsets, prompted=True, rest=rest).visits[1:]
    replayed = [sum(counts(core.replay(frozen, run).scores) for run in runs) for runs in later]
    return list(zip(played, replayed, strict=True))


def said(found):
    return "{}/{} ({:.0%}) and {}/{} ({:.0%})".format(
        *found[:2], found[0] / max(1, found[1]), *found[2:], found[2] / max(1, found[3])
    )


def days(data):
    """C1's real days: the course as it was, and then every ordered pair."""
    runs = {day: sorted(data.glob(f"days/C1_day{day}_*.fif")) for day in (1, 2, 3, 4)}
    for order in ((2, 3, 4), (1, 2, 3, 4), *permutations((2, 3, 4), 2)):
        for visit, frozen in compared({day: runs[day] for day in order}, *HEADSET):
            found = (
                f"{said(counts(visit))}; frozen {said(frozen)}; {visit.median_answer_s or 0:.1f} s"
            )
            print(order, visit.visit, found, visit.blocked, *visit.warnings, flush=True)


def runs(data):
    """People with one day only: the first run calibrates, and each other stands for a visit."""
    groups = {
        "imagined-grasp": ("imagined-grasp/S{:02}_*.edf", (2, 4, 5, 8, 9, 10), GRASP),
        "imagined fists": ("eegmmidb-imagined/S{:03}R*.edf", range(7, 17), FISTS),
        "other headsets": ("days/C{}_*.fif", (2, 5), HEADSET),
    }
    for name, (pattern, people, labels) in groups.items():
        files = (sorted(data.glob(pattern.format(person))) for person in people)
        found = [
            pair
            for paths in files
            for pair in compared({n: [path] for n, path in enumerate(paths)}, *labels)
        ]
        played, frozen = zip(*found, strict=True)
        totals = f"{said(sum(map(counts, played)))}; frozen {said(sum(frozen))}"
        n_blocked, n_warned = (
            sum(bool(getattr(v, k)) for v in played) for k in ("blocked", "warnings")
        )
        print(
            f"{name}: {totals}; of {len(played)}, blocked {n_blocked}, warned {n_warned}",
            flush=True,
        )


def still(data):
    """Windows in the minute of unbroken rest, after the check. Each is given as a real prompt."""
    total = np.zeros((2, 2), int)
    for person in (1, 2, 3):
        moving = [
            core.read_recording(data / f"eegmmidb/S00{person}R{n:02}.edf") for n in (3, 7, 11)
        ]
        rest = core.read_recording(data / f"eegmmidb/S00{person}R01.edf")
        frozen, own = (
            core.calibrate(moving, FISTS[0], prompted=True, rest=FISTS[1]),
            np.zeros((2, 2), int),
        )
        for first in (25, 26, 27, 28):
            prompts = tuple(core.Event(t, "T1") for t in np.arange(first, 56.5, 4.1).tolist())
            asked = replace(rest, events=prompts)
            visits = {1: moving, 2: asked}
            played = core.course(visits, FISTS[0], prompted=True, rest=FISTS[1]).visits[1]
            own += [counts(played)[:2], counts(core.replay(frozen, asked, "T1").scores)[:2]]
        print(f"S00{person}: after the check, and with none: {own.tolist()}", flush=True)
        total += own
    print(f"All: {total.tolist()}, {total[:, 0] / total[:, 1]}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (days, runs, still)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
