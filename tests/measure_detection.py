"""Measure the detection figures of docs/figures.md. Too slow for the suite: about an hour.

    python tests/measure_detection.py DATA [imagined|hands|own|marks|artefacts|null|therapy ...]

DATA is the folder of the real recordings. Intervals are 95 %, over people.
"""

import sys
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from artefacts import blinks, jaw_bursts, pops, with_artefacts
from joblib import Parallel, delayed
from mne.decoding import CSP, Vectorizer
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.fitting import calibrate_prompted
from premotor.core.calibration.preparation import prompting_of
from premotor.core.clinic.prescriptions import Prescription
from premotor.core.decoders.methods.sustained_erd import SustainedErd
from premotor.core.online.acquisition import Acquisition
from premotor.core.protocols.attempts import find_attempts
from premotor.core.research.cohorts.measures import CalibrationMeasure
from premotor.core.research.evaluation.method_comparison import model_figures
from premotor.core.robots.link import RobotLink
from premotor.core.robots.simulated import SimulatedRobot
from premotor.core.sources.simulated import SimulatedPatient
from premotor.core.therapy.phases import Command
from premotor.core.therapy.prescribing import plan_for
from premotor.core.therapy.rig import Rig
from premotor.core.therapy.visit import Visit
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

WITH_64, WITH_2 = (1, 2, 3, *range(7, 17)), range(7, 27)
IMAGINING = [("eegmmidb-imagined", n) for n in range(7, 17)]
IMAGINING += [("imagined-grasp", n) for n in (2, 4, 5, 8, 9, 10)]
SPEED, THERAPY_S, ADDED_A_MINUTE = 6, 720, 10
CUED_KEYS = "hit_rate", "false_per_min", "held_share", "usable"
OWN_KEYS = "answer_rate", "rest_rate", "median_answer_s", "usable"


def runs_of(data, person, n_channels=64):
    if n_channels == 64:
        return [core.read_recording(data / f"eegmmidb/S{person:03}R{n:02}.edf") for n in (3, 7, 11)]
    numbers = (3, 11) if person == 23 else (3, 7, 11)  # S023's second run repeats the first.
    fixes = core.Corrections(events={"0": "T0", "1": "T1", "2": "T2"})
    paths = (data / f"eegmmidb-c3c4/S{person:03}R{n:02}.csv" for n in numbers)
    return [core.read_recording(path, sfreq=160, corrections=fixes) for path in paths]


def prompted(runs):
    return core.calibrate(runs, "T1,T2", prompted=True, rest="T0")


def report(title, function, items, *arguments, n_jobs=2):
    """The mean of each figure that the function gives for each item."""
    rows = Parallel(n_jobs)(delayed(function)(item, *arguments) for item in items)
    print(f"\n{title} ({len(rows)})")
    for name in dict.fromkeys(name for row in rows for name in row):
        values = np.array([row[name] for row in rows if name in row], float)
        margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values, nan_policy="omit")
        mean, low, high = np.nanmean(values), np.nanmin(values), np.nanmax(values)
        interval = f"[{mean - margin:.3f}, {mean + margin:.3f}]"
        print(f"  {name:40}{mean:7.3f} {interval:18} {low:.2f} to {high:.2f}", flush=True)


def rates(name, scores):
    if hasattr(scores, "answer_rate"):
        return {f"{name} answered": scores.answer_rate, f"{name} false": scores.rest_rate}
    return {f"{name} answered": scores.hit_rate, f"{name} false": scores.false_per_min}


def imagining(person, data, is_standard):
    name, number = person
    if name == "eegmmidb-imagined":
        paths, labels = [f"S{number:03}R{n:02}.edf" for n in (4, 8, 12)], ("T1,T2", "T0")
    else:
        paths = [f"S{number:02}_run{n}.edf" for n in (1, 2, 3, 4)]
        labels = "OVTK_GDF_Right", "OVTK_GDF_Tongue"
    recordings = [core.read_recording(data / name / path) for path in paths]
    found = [find_attempts(recording, *labels, 4.0) for recording in recordings]
    runs = [Run(r, f.whole_prompts, rests=f.rests) for r, f in zip(recordings, found, strict=True)]
    decoder, rule = SustainedErd(is_standard=is_standard), prompting_of(found, 4.0)
    model = calibrate_prompted(runs, rule, core.ChannelChoice(), silent, decoder=decoder)
    own = {key: getattr(model.scores, key) for key in OWN_KEYS[:3]} | {"usable": model.usable}
    figures = own | {f"{name} {key}": value for key, value in own.items()}
    for control in model.controls:
        figures |= rates(f"{name} {control.site}", control.scores)
    return figures | {f"refused for {why}": model.refusal == why for why in ("chance", "occipital")}


def imagined(data):
    report("Imagined attempts", imagining, IMAGINING, data, False)
    report("The same, standard detector", imagining, IMAGINING, data, True)


def one_hand(person, data, n_channels):
    runs = runs_of(data, person, n_channels)
    found = CalibrationMeasure("T1,T2", prompted=True, rest="T0")(runs)
    if n_channels == 64:
        cued = model_figures(core.calibrate(runs, "T1,T2", cued=True))
        found |= {f"cued_{key}": cued[key] for key in CUED_KEYS}
    return found


def hands(data):
    report("Prompted, 64 channels", one_hand, WITH_64, data, 64)
    report("Prompted, C3 and C4", one_hand, WITH_2, data, 2)
    still = core.read_recording(data / "eegmmidb/S001R01.edf")
    result = core.replay(prompted(runs_of(data, 1)), still, np.arange(6, 56, 4.1).tolist())
    print(f"\nS001's baseline run: {len(result.moves)} of {result.scores.n_prompts} windows")


def usual_methods():
    return {
        "auto": "auto",
        "tangent": make_pipeline(Covariances(), TangentSpace(), LogisticRegression(max_iter=1000)),
        "mdm": make_pipeline(Covariances(), MDM()),
        "csp": make_pipeline(CSP(4), LinearDiscriminantAnalysis()),
    }


def compared_hand(person, data, n_channels):
    runs = runs_of(data, person, n_channels)
    each = core.compare(runs, "T1,T2", usual_methods(), prompted=True, rest="T0").figures
    found = {f"{name} {key}": figures[key] for name, figures in each.items() for key in OWN_KEYS}
    auto = found["auto answer_rate"]
    return found | {f"{name} less auto": found[f"{name} answer_rate"] - auto for name in each}


def compared_foot(data):
    every_eighth = FunctionTransformer(lambda windows: windows[:, :, 7::8])
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    slow = make_pipeline(every_eighth, Vectorizer(), lda)
    methods = usual_methods() | {"slow": core.OwnClassifier(slow, band=(0.1, 3))}
    return core.compare(data / "dorsiflexion/dorsiflexion.bdf", "onset", methods)


def own(data):
    """The figures of docs/own-classifier.md."""
    print(compared_foot(data))
    report("Pipelines, 64 channels", compared_hand, WITH_64, data, 64)
    report("Pipelines, C3 and C4", compared_hand, WITH_2, data, 2)


def spoiled_rates(model, recording, onsets, cued, pieces, seeds):
    found = rates("clean", core.replay(model, recording, onsets, cued=cued).scores)
    for kind, some in pieces.items():
        added = (
            with_artefacts(recording, some, 160, ADDED_A_MINUTE, seed, model.channels)
            for seed in seeds
        )
        each = [rates(kind, core.replay(model, r, onsets, cued=cued).scores) for r in added]
        found |= {name: np.mean([row[name] for row in each]) for name in each[0]}
        found[f"{kind} change of false"] = found[f"{kind} false"] - found["clean false"]
    return found


def spoiled_hand(person, data, cued, pieces):
    *runs, third = runs_of(data, person)
    model = core.calibrate(runs, "T1,T2", cued=True) if cued else prompted(runs)
    return spoiled_rates(model, third, "T1,T2", cued, pieces, range(100 * person, 100 * person + 6))


def spoiled_foot(seed, models, halves, pieces):
    pairs = zip(models, halves[::-1], strict=True)
    each = [spoiled_rates(model, half, "onset", False, pieces, [seed]) for model, half in pairs]
    return {name: np.mean([row[name] for row in each]) for name in each[0]}


def artefacts(data):
    donors = [runs_of(data, person)[0] for person in WITH_64]
    kinds = {"blinks": blinks, "jaw": jaw_bursts, "pops": pops}
    pieces = {name: [piece for d in donors for piece in cut(d)] for name, cut in kinds.items()}
    report("Prompted, third run", spoiled_hand, WITH_64, data, False, pieces)
    report("--cued, third run", spoiled_hand, WITH_64, data, True, pieces)
    foot = core.read_recording(data / "dorsiflexion/dorsiflexion.bdf")
    middle = foot.duration / 2
    halves = [
        replace(
            foot,
            data=foot.data[round(start * foot.sfreq) :][: round(middle * foot.sfreq)],
            events=tuple(
                core.Event(t - start, n) for t, n in foot.events if 0 <= t - start < middle
            ),
        )
        for start in (0, middle)
    ]
    for method in ("auto", "bank-lda"):
        models = [core.calibrate(half, "onset", method=method) for half in halves]
        report(f"Foot, {method}, by seed", spoiled_foot, range(20), models, halves, pieces)


def marked_rates(seed, recordings, onsets, settings):
    """Three bursts of 1 mV in each recording: as it was, then with the bursts, then with marks."""
    random, spoilt, marked = np.random.default_rng(seed), [], []
    for recording in recordings:
        spans = [(t, t + 1) for t in np.sort(random.uniform(10, recording.duration - 5, 3))]
        data = recording.data.copy()
        for start, stop in spans:
            piece = data[round(start * recording.sfreq) : round(stop * recording.sfreq)]
            piece += random.normal(0, 1000, piece.shape[1]) + random.normal(0, 300, piece.shape)
        spoilt.append(replace(recording, data=data))
        marked.append(replace(recording, data=data, bad_spans=tuple(spans)))
    found = {}
    for name, some in (("clean", recordings), ("unmarked", spoilt), ("marked", marked)):
        model = core.calibrate(some, onsets, **settings)
        found |= rates(name, model.scores)
    return found | {"rejected": model.provenance.n_rejected}


def marked_hand(person, data):
    return marked_rates(person, runs_of(data, person, 2), "T1,T2", {"prompted": True, "rest": "T0"})


def marks(data):
    foot = core.read_recording(data / "dorsiflexion/dorsiflexion.bdf")
    for method in ("auto", "bank-lda"):
        report(f"Foot, {method}", marked_rates, range(5), [foot], "onset", {"method": method})
    report("Prompted, C3 and C4", marked_hand, WITH_2, data)


def random_prompts(case, data):
    person, seed = case
    starts = np.random.default_rng([person, seed]).permutation(np.arange(6, 114, 4.5)).tolist()
    model = core.calibrate(runs_of(data, person, 2), starts[:12], prompted=True, rest=starts[12:])
    return {"usable": model.usable}


def simulated_null(seed, is_prompted, nuisances, has_no_movement=True):
    person = core.simulate(
        effect=0, seed=seed, sfreq=128, prompted=is_prompted, nuisances=nuisances
    )
    if not has_no_movement:
        person = replace(person, events=tuple(e for e in person.events if e.label == "prompt"))
    model = core.calibrate(person, "prompt" if is_prompted else "onset", prompted=is_prompted)
    return {"usable": model.usable}


def null(data):
    cases = [(person, seed) for person in WITH_2 for seed in range(10)]
    report("Random prompts in real EEG", random_prompts, cases, data)
    report("No signal", simulated_null, range(40), False, ())
    for nuisance in ("glance", "glance=150", "blinks", "jaw"):
        report(f"Self-paced, only {nuisance}", simulated_null, range(10), False, nuisance)
    everything = "glance,blinks,jaw,cue"
    report("Prompted, every nuisance", simulated_null, range(20), True, everything)
    report("The same, no no-movement prompts", simulated_null, range(20), True, everything, False)


def treated(seed, is_prompted):
    """A calibration, and then on another day the rest check and a session with a TCP robot."""
    recording = core.simulate(seed=seed, sfreq=128, prompted=is_prompted)
    model = core.calibrate(recording, "prompt" if is_prompted else "onset", prompted=is_prompted)
    robot = SimulatedRobot("tcp", "127.0.0.1", 0, 2 / SPEED, lambda *_: None)
    robot.start()
    url = f"tcp://127.0.0.1:{robot.port}"
    acquisition = Acquisition(SimulatedPatient(seed=100 + seed, sfreq=128, speed=SPEED))
    prescribed = Prescription("", "", "", url, False, "", True, "marker", "onset", repetitions=999)
    plan = plan_for(prescribed, model, acquisition)
    rig = Rig(acquisition, replace(model, usable=True), RobotLink(url), plan)
    with closing(Visit(rig, plan)) as visit:
        acquisition.start()
        while rig.session.decoded_s < THERAPY_S:
            state = visit.tick()
            for command in state.allowed & {Command.ACKNOWLEDGE, Command.ARM}:
                with suppress(core.PremotorError):
                    visit.send(command, state)
            time.sleep(0.005)
    counts = visit.state.delivery.dose
    acquisition.stop()
    robot.stop()
    found = rates("promised", model.scores) | {"delivered": counts.hit_rate}
    found["delivered less promised"] = counts.hit_rate - found["promised answered"]
    idle_minutes = counts.active_minutes - (counts.hits + counts.misses) * 4 / 60
    found["delivered false"] = (
        counts.catch_triggers / counts.catch_trials
        if is_prompted
        else counts.false_starts / idle_minutes
    )
    return found | {"usable": model.usable}


def therapy(_data):
    report("Simulated therapy, self-paced", treated, range(10), False, n_jobs=5)
    report("Simulated therapy, prompted", treated, range(10), True, n_jobs=5)


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (imagined, hands, own, marks, artefacts, null, therapy)
    }
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
