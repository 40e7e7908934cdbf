"""Measure how often the daily check warns, on real days, on strangers and on changed wiring.

    .venv/bin/python tests/measure_check.py DATA

Each day stands for the calibration in turn, and every 25 s of each other day for the check. Only
C1 has real days: the others' are runs, or kinds of run, of one sitting.
"""

import sys
from collections import Counter, defaultdict
from itertools import permutations
from pathlib import Path
from types import SimpleNamespace

import other_days
from premotor import core
from premotor.core.calibration.signature import day_warnings, signature_of, signatures_of

GEL = "FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6"
OPENBCI = "C3 C4 Cz FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6"
# The files, the inputs that a prompted calibration takes, and a file's person and day.
SETS = {
    "days": (["days/*.fif"], OPENBCI, lambda path: path.name.split("_")[:2]),
    "imagined-grasp": (
        ["imagined-grasp/*.edf"],
        "Pz Cz P4 C4 F4 Fz P3 C3 F3",
        lambda path: path.stem.split("_"),
    ),
    "eegmmidb": (
        ["eegmmidb/*R0[37].edf", "eegmmidb/*R11.edf", "eegmmidb-imagined/*.edf"],
        GEL,
        lambda path: (path.name[:4], path.parent.name),
    ),
}
CHANGES = {
    "as recorded": lambda run: run,
    "C3 and C4 swapped": other_days.swapped,
    "reference at Cz": lambda run: other_days.referenced_to(run, "Cz"),
    "high-pass at 1 Hz": other_days.high_passed,
    "high-pass at 2 Hz": lambda run: other_days.high_passed(run, 2),
}
KINDS = ("unlike", "swapped", "reference", "high-pass")


def checks_of(recording, inputs):
    """The signature of each whole 25 s."""
    n, eeg = round(25 * recording.sfreq), recording.pick(inputs)
    found = (signature_of([eeg[a : a + n]], recording.sfreq) for a in range(0, len(eeg) - n + 1, n))
    return list(filter(None, found))


def model_of(recordings, inputs, reads_potentials=True):
    """As much of a model as the check reads."""
    decoder = SimpleNamespace(reads_potentials=reads_potentials)
    signatures = signatures_of(recordings, inputs)
    return SimpleNamespace(inputs=inputs, signatures=signatures, decoder=decoder)


def kinds_of(warnings):
    return [kind for kind in KINDS for text in warnings if kind in text]


def measure(data, patterns, inputs, day_of):
    paths, models, checks = defaultdict(list), {}, {}
    for path in sorted(path for pattern in patterns for path in data.glob(pattern)):
        paths[tuple(day_of(path))].append(path)
    for day, files in paths.items():
        runs = list(map(core.read_recording, files))
        models[day] = model_of(runs, inputs)
        for name, change in CHANGES.items():
            checks[day, name] = [each for run in runs for each in checks_of(change(run), inputs)]
    counts = defaultdict(Counter)
    for then, now in permutations(paths, 2):
        cases = [("another person", "as recorded", [])]
        if then[0] == now[0]:
            cases = [(name, name, []) for name in CHANGES]
            others = [day for day in paths if day[0] == now[0] and day not in (then, now)]
            if earlier := [checks[day, "as recorded"][0] for day in others]:
                cases += [(f"{name}, with earlier days", name, earlier) for name in [*CHANGES][:2]]
        for row, change, earlier in cases:
            for today in checks[now, change]:
                warnings = day_warnings(models[then], today, earlier)
                counts[row].update(["checks", *kinds_of(warnings)])
    return counts


if __name__ == "__main__":
    print("Set", "Today", "checks", *KINDS, sep=" | ")
    for title, (patterns, inputs, day_of) in SETS.items():
        for row, count in measure(Path(sys.argv[1]), patterns, inputs.split(), day_of).items():
            print(title, row, *(count[kind] for kind in ("checks", *KINDS)), sep=" | ")
