"""Measure the daily check and the top-up on the 13 people with 64 channels.

    .venv/bin/python tests/measure_days.py DATA

Nobody was recorded on two days. A later run stands for another day, as it is and as other_days
changes it.
"""

import sys
from pathlib import Path

import numpy as np
import other_days
from helpers import first_seconds
from joblib import Parallel, delayed
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.signature import compare, signature_of
from premotor.core.calibration.top_up import top_up
from premotor.core.protocols.attempts import find_attempts

PEOPLE = (1, 2, 3, *range(7, 17))
DAYS = {
    "as recorded": lambda run, seed: run,
    "cap shifted 1 cm": lambda run, seed: other_days.cap_shifted(run, seed=seed),
    "gains changed": other_days.gains_changed,
    "reference at Fz": lambda run, seed: other_days.referenced_to(run),
    "high-pass at 1 Hz": lambda run, seed: other_days.high_passed(run),
    "C3 and C4 swapped": lambda run, seed: other_days.swapped(run),
    "C3 and C1 swapped": lambda run, seed: other_days.swapped(run, "C3", "C1"),
}
TEN_ATTEMPTS_S = 87


def runs_of(data, person):
    return [core.read_recording(data / f"eegmmidb/S{person:03}R{n:02}.edf") for n in (3, 7, 11)]


def as_run(recording):
    attempts = find_attempts(recording, "T1,T2", "T0", 4.0)
    return Run(recording, attempts.whole_prompts, rests=attempts.rests)


def checks(model, recording, n_windows=4):
    """Refused and doubted, for each of the first stretches of 25 s."""
    pieces = np.split(recording.pick(model.inputs)[: 4000 * n_windows], n_windows)
    found = [compare(model, signature_of([piece], recording.sfreq)) for piece in pieces]
    return [(each.refuses, bool(each.finding) and not each.refuses) for each in found]


def delivered(model, recording):
    scores = core.replay(model, recording, "T1,T2", rest="T0").scores
    return scores.answer_rate, scores.rest_rate


def measure(data, person):
    first, second, third = runs_of(data, person)
    model = core.calibrate(first, "T1,T2", prompted=True, rest="T0")
    others = [runs_of(data, other)[2] for other in PEOPLE if other != person]
    checked = {"another person": [each for other in others for each in checks(model, other)]}
    topped = {}
    for name, change in DAYS.items():
        today, later = change(second, person), change(third, person)
        checked[name] = checks(model, later)
        if "swapped" not in name:
            today = as_run(first_seconds(today, TEN_ATTEMPTS_S))
            result = top_up(model, [as_run(first)], today, core.ChannelChoice(), None, silent)
            kept = result.refitted if result.prefers_new else model
            topped[name] = (*delivered(model, later), *delivered(kept, later), result.prefers_new)
    return checked, topped


def main(data):
    checked, topped = zip(*Parallel(-1)(delayed(measure)(data, p) for p in PEOPLE), strict=True)
    for name in checked[0]:
        found = np.concatenate([each[name] for each in checked])
        print(f"{name}: of {len(found)} checks, refused and doubted {found.sum(axis=0)}")
    for name in topped[0]:
        means = np.mean([each[name] for each in topped], axis=0).round(2)
        print(f"{name}: prompts and rests before, the same after, refit kept {means}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
