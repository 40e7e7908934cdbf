"""A small study from start to finish: one person's ERD, the group's, and a classifier of your own.

    python examples/study.py FOLDER

The people are simulated, so that it runs anywhere, and the figures prove nothing about accuracy.
For your own data, let `read` return `mne.io.read_raw(path)` and name your own events.
"""

import sys
from pathlib import Path

import mne
from mne.decoding import CSP
from premotor import core
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline


def read(person: int) -> mne.io.BaseRaw:
    simulated = core.simulate(trials=16, effect=2, n_channels=9, sfreq=128, seed=person)
    return core.to_raw(simulated)


def main(folder: Path) -> None:
    mne.set_log_level("error")
    folder.mkdir(parents=True, exist_ok=True)
    people = {f"P{n}": read(n) for n in range(1, 7)}
    cleaning = core.Cleaning(reject=True, correct_eyes=True)

    # One person. What MNE marks as bad is left out.
    raw = people["P1"]
    raw.annotations.append(30.0, 5.0, "BAD_cough")
    erd = core.erd(raw, "onset", preset="same-limb", correction="fdr", cleaning=cleaning)
    print(*erd.warnings, sep="\n")
    print(f"Beta at C3: {erd.maps['all'].average((14, 30), (-0.5, 0.5))['C3']:+.0f} %")
    erd.plot(channels=["C3", "C4"], limits=(-80, 80), size=(7, 3.5)).savefig(folder / "erd.pdf")
    erd.save_values(folder / "erd.npz")
    print(erd.to_mne())

    # The group, with a cluster test over people.
    group = core.cohort(people, "onset", preset="same-limb", cleaning=cleaning)
    print(group.group["C3 beta"])
    group.erd.plot("courses", channels=["C3", "C4"], size=(8, 3)).savefig(folder / "group.pdf")
    group.save_tables(folder)

    # Single windows, as a paper would score them; then what the robot would have done.
    windows = core.evaluate(raw, "onset", method="csp-svm")
    print(f"Balanced accuracy of single windows: {windows.balanced_accuracy:.2f}")
    mine = make_pipeline(CSP(4), LinearDiscriminantAnalysis())
    print(core.compare(raw, "onset", {"built-in": "auto", "my CSP": mine}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
