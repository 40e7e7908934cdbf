from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import first_seconds
from hypothesis import given
from hypothesis import strategies as st
from premotor.core import calibrate, load_model, replay, simulate
from premotor.core.calibration import verdict
from premotor.core.detection.blocks import Block
from premotor.core.detection.detector import Detector
from premotor.core.detection.holds import SIGNAL_HOLDS
from scipy import signal

pytestmark = pytest.mark.slow


def spoiled(recording, kind, at=10.0):
    data, times = recording.data.copy(), np.arange(recording.n_samples) / recording.sfreq - at
    c3, burst = [c.name for c in recording.channels].index("C3"), (times >= 0) & (times < 0.5)
    if kind == "artefact":
        data[:, :13] += 400 * np.exp(-0.5 * ((times[:, None] - 0.2) / 0.08) ** 2)
    elif kind == "pop":
        data[:, c3] += 300 * np.clip(times / 0.8, 0, 1)
    elif kind == "muscle":
        data[:, c3] += 80 * np.sin(2 * np.pi * 30 * times) * burst
    else:
        data[(times >= -0.6) & (times < 1), c3] = data[round((at - 0.6) * recording.sfreq), c3]
    return replace(recording, data=data)


def holds_of(model, recording, cuts=()):
    detector = Detector(model, recording.sfreq, recording.channels)
    chunks = zip([0, *cuts], np.split(recording.data, cuts), strict=True)
    parts = [detector.push(Block(start, chunk, [])) for start, chunk in chunks]
    times, codes = (np.concatenate([getattr(p, key) for p in parts]) for key in ("times", "holds"))
    return times, np.array([SIGNAL_HOLDS[code] or "" for code in codes])


@pytest.mark.parametrize("kind", ["artefact", "pop", "muscle", "flat"])
def test_each_kind_of_artefact_holds_by_its_name_and_then_lets_go(model, recording, kind):
    times, holds = holds_of(model, spoiled(first_seconds(recording, 25), kind))
    assert set(holds[(times > 10.45) & (times < 11)]) == {kind}
    assert not any(holds[(times < 9) | (times > 20)])


def test_slow_artefacts_do_not_hold_a_decoder_that_cannot_see_them(prompted_model, recording):
    short = first_seconds(recording, 20)
    assert not any(holds_of(prompted_model, spoiled(short, "pop"))[1])
    assert "muscle" in holds_of(prompted_model, spoiled(short, "muscle"))[1]


def test_blinks_that_are_taken_out_hold_nothing(model, recording):
    assert np.ptp(np.diff(recording.pick(["VEOG"])[::25, 0])) > 300
    assert replay(model, recording).held_share < 0.01


@given(cuts=st.lists(st.integers(2300, 3200), max_size=30))
def test_holds_do_not_depend_on_chunk_sizes(model, recording, cuts):
    short = spoiled(spoiled(first_seconds(recording, 15), "muscle"), "pop", 11.5)
    assert holds_of(model, short, sorted(cuts))[1].tolist() == holds_of(model, short)[1].tolist()


def test_scores_count_moves_and_not_held_triggers(recording):
    """A burst would silence `auto` by itself. This decoder does not see one."""
    model = calibrate(recording, "onset", method="bank-lda")
    clean = replay(model, recording, "onset")
    for time in clean.moves[:5]:
        recording = spoiled(recording, "muscle", time - 0.6)
    result = replay(model, recording, "onset")
    assert len(result.triggers) - len(result.moves) >= result.holds.count("muscle") == 5
    assert result.scores.n_hits <= clean.scores.n_hits - 4
    assert result.held_share > clean.held_share + 0.02


def test_the_limits_fit_the_person_so_that_no_guard_is_always_on(recording):
    tense = simulate(trials=30, effect=3, n_channels=13, sfreq=250, nuisances="jaw=400")
    usual, own = (calibrate(r, "onset", method="bank-lda") for r in (recording, tense))
    assert replay(usual, tense).held_share > 0.2
    assert max(own.held_share, replay(own, tense).held_share) < 0.12


def test_a_signal_that_was_low_passed_is_not_taken_for_a_flat_one(recording):
    sos = signal.butter(8, 4, fs=250, output="sos")
    smooth = replace(
        recording, data=signal.sosfilt(sos, recording.data - recording.data[0], axis=0)
    )
    model = calibrate(smooth, "onset", method="scp-lda")
    assert (model.usable, model.held_share < 0.1) == (True, True)


def test_a_released_model_is_guarded_and_says_that_its_scores_ignore_the_holds(recording):
    model = load_model(Path(__file__).parents[2] / "compatibility/0.1.0/auto.premotor")
    assert "artefact" in holds_of(model, spoiled(first_seconds(recording, 15), "artefact"))[1]
    assert "An earlier Premotor" in " ".join(verdict.cautions(model))
