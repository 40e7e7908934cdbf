"""Measure how often the evaluations' tests find something in real EEG with random onsets.

    .venv/bin/python tests/measure_evaluations.py DATA scp-lda|ar-svm|ar-r2-svm|csp-svm [--offline]
    .venv/bin/python tests/measure_evaluations.py DATA gamma

DATA is the folder of the real recordings. A run takes one to six minutes of one core.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from premotor.core import ChannelChoice
from premotor.core.base.errors import PremotorError
from premotor.core.base.progress import silent
from premotor.core.decoders.estimators import svm
from premotor.core.decoders.registry import make_decoder
from premotor.core.research.evaluation.analysis import decoding_task, evaluate_decoder
from premotor.core.research.evaluation.papers import darmakusuma, gudino, lew, same_limb
from premotor.core.research.evaluation.windows import FilteredRuns
from premotor.core.research.recordings import Study, StudyTrial, load_study
from scipy import stats
from sklearn.metrics.pairwise import rbf_kernel

PEOPLE = (1, 2, 3, *range(7, 17))
# Each with its draws for each of the 13 people; the foot recording gets as many as they together.
PROCEDURES = {
    "scp-lda": (lew.detection, 4),
    "ar-svm": (gudino.detection, 4),
    "ar-r2-svm": (darmakusuma.evaluate, 20),
    "csp-svm": (same_limb.evaluate, 20),
}
LEVELS = {"balanced_accuracy_p": 0.05, "fpr_wilcoxon_p": 0.05, "ca_wilcoxon_p": 0.01}
TIMES = ("detection_time_s", "tmi_s")


def foot(data):
    return load_study(Study((data / "dorsiflexion/dorsiflexion.bdf",), "onset"), silent)


def fists(data, person):
    files = tuple(data / f"eegmmidb/S{person:03}R{n:02}.edf" for n in (3, 7, 11))
    return load_study(Study(files, "T1,T2", "T0", cued=True), silent)


def with_random_onsets(run, labels, random):
    """They are 4 to 14 s apart, so that about a quarter of the trials have no rest."""
    onsets = np.cumsum(random.uniform(4, 14, 100))
    onsets = onsets[onsets < run.recording.duration - 2]
    trials = [
        StudyTrial(t, random.choice(labels), (max(t - 6, before + 2.5, 0), t - 3), None, before)
        for before, t in zip([-np.inf, *onsets], onsets, strict=False)
    ]
    return replace(run, trials=trials)


def findings(runs, labels, method, offline, n_draws, random):
    task = decoding_task(runs, make_decoder(method), ChannelChoice(), False, offline)
    study, found = task.study, Counter()
    for _ in range(n_draws):
        drawn = [with_random_onsets(run, labels, random) for run in runs]
        shuffled = FilteredRuns(drawn, study.decoder, study.bands, study.channels)
        try:
            metrics = PROCEDURES[method][0](replace(task, study=shuffled), silent).metrics
        except PremotorError:
            found["refused"] += 1
            continue
        found["draws"] += 1
        found.update({k: int(metrics[k].value < p) for k, p in LEVELS.items() if k in metrics})
        found.update({k: int(metrics[k].value is not None) for k in TIMES if k in metrics})
    return found


def false_rates(data, method, offline):
    random, n_draws, of_fists = np.random.default_rng(0), PROCEDURES[method][1], Counter()
    of_foot = findings(foot(data), ["a"], method, offline, n_draws * len(PEOPLE), random)
    print(method, "foot, one movement:", dict(of_foot), flush=True)
    for person in PEOPLE:
        of_fists.update(findings(fists(data, person), ["a", "b"], method, offline, n_draws, random))
    print(method, "13 people, two movements:", dict(of_fists))


def gamma(data):
    def accuracy(runs):
        result = evaluate_decoder(
            runs, make_decoder("csp-svm"), ChannelChoice(), True, False, silent
        )
        return result.metrics["balanced_accuracy"].value

    ours, papers = [], []
    for person in PEOPLE:
        runs = fists(data, person)
        ours.append(accuracy(runs))
        with mock.patch.object(svm, "_rbf", lambda a, b: rbf_kernel(a, b, gamma=0.01)):
            papers.append(accuracy(runs))
    low, high = stats.ttest_rel(papers, ours).confidence_interval()
    print(f"1/24: {np.mean(ours):.3f}; 0.01: {np.mean(papers):.3f}; gain {low:+.3f} to {high:+.3f}")


if __name__ == "__main__":
    if sys.argv[2] == "gamma":
        gamma(Path(sys.argv[1]))
    else:
        false_rates(Path(sys.argv[1]), sys.argv[2], "--offline" in sys.argv)
