from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import onset_times
from premotor import core
from premotor.core.calibration import verdict
from premotor.core.calibration.dataset import Run, bridged_blocks, marked_seconds
from premotor.core.calibration.preparation import without_marked
from premotor.core.signals.gaps import GAP


@pytest.fixture(scope="module")
def short():
    return core.simulate(trials=14, effect=3, n_channels=13, sfreq=128, seed=2)


def spoiled(recording, spans=(), channels=()):
    """With 3 mV of noise wherever it is marked."""
    data, random = recording.data.copy(), np.random.default_rng(0)
    for start, stop in spans:
        piece = data[round(start * recording.sfreq) : round(stop * recording.sfreq)]
        piece += random.normal(3000, 3000, piece.shape)
    for n, channel in enumerate(recording.channels):
        if channel.name in channels:
            data[:, n] = random.normal(0, 3000, len(data))
    return replace(recording, data=data, bad_spans=tuple(spans), bad_channels=tuple(channels))


def assert_same(a, b):
    assert (a.points, a.limits, a.signatures) == (b.points, b.limits, b.signatures)
    assert (a.eye_propagation, a.controls) == (b.eye_propagation, b.controls)
    for name, weights in a.weights.items():
        np.testing.assert_array_equal(weights, b.weights[name])


def test_nothing_that_is_marked_reaches_a_model_and_the_user_is_told(short, tmp_path):
    onsets = onset_times(short)
    spans = (onsets[3] - 0.5, onsets[3] + 0.5), (onsets[8] + 3.1, onsets[8] + 3.6)
    dirty = spoiled(short, spans, ("Cz", "VEOG"))
    model = core.calibrate(dirty, "onset", method="scp-lda")
    assert_same(model, core.calibrate(replace(dirty, data=short.data), "onset", method="scp-lda"))
    assert not {"Cz", "VEOG"} & {*model.inputs, *model.eye_channels, *model.controls[0].channels}
    assert (model.scores.n_movements, model.provenance.n_rejected) == (13, 1)
    assert model.usable
    core.save_model(model, tmp_path / "marked.premotor")
    told = " ".join(verdict.cautions(core.load_model(tmp_path / "marked.premotor")))
    assert "not used: Cz, VEOG" in told
    assert "leave out 1.5 s marked as bad. A robot gets no marks" in told


def test_marked_prompts_and_rests_are_left_out_and_counted(prompted_recording, prompted_model):
    prompt, rest = (
        core.find_onsets(prompted_recording, s)[2].time for s in ("prompt", "no-movement")
    )
    dirty = spoiled(prompted_recording, [(prompt + 1, prompt + 2), (rest + 3, rest + 3.5)])
    model, before = core.calibrate(dirty, "prompt", prompted=True), prompted_model.scores
    assert model.scores.n_prompts == before.n_prompts - 1
    assert model.scores.n_rests == before.n_rests - 1
    assert model.provenance.n_rejected == 2
    assert model.held_share == pytest.approx(prompted_model.held_share, abs=0.005)


def test_the_rest_of_a_spoilt_trial_is_no_idle_time_and_is_counted_once(short):
    onsets = core.find_onsets(short, "onset")
    time = onsets[4].time
    runs = without_marked([Run(replace(short, bad_spans=((time, time),)), onsets)], None)
    assert runs[0].ignored == [(time - 2, time + 3)]
    (again,) = without_marked(runs, None)
    assert (again.n_rejected, again.ignored, len(again.onsets)) == (1, runs[0].ignored, 13)


def test_a_channel_that_the_eye_block_or_another_run_marks_is_marked_in_all(short):
    runs = [Run(short, []), Run(replace(short, bad_channels=("C3",)), [])]
    marked = without_marked(runs, None, replace(short, bad_channels=("HEOG", "absent")))
    assert [run.recording.bad_channels for run in marked] == [("C3", "HEOG")] * 2


def test_bridges_cross_blocks_ends_and_gaps_and_leave_all_else_alone(short):
    end = short.duration
    spans = (0, 1), (9, 21), (21.1, 22), (40, 42), (end - 1, end)
    dirty = replace(spoiled(short, spans), events=(core.Event(41, GAP),))
    clean, mended = (
        np.concatenate([block.data for block in bridged_blocks(each)])
        for each in (replace(dirty, data=short.data), dirty)
    )
    np.testing.assert_array_equal(mended, clean)
    assert np.isfinite(mended).all()
    np.testing.assert_array_equal(mended[23 * 128 : 40 * 128], short.data[23 * 128 : 40 * 128])
    assert marked_seconds(dirty) == pytest.approx(16.9)


def test_a_marked_channel_cannot_be_asked_for(short):
    marked = replace(short, bad_channels=("C3", "EMG"))
    with pytest.raises(core.PremotorError, match="C3 is marked as bad"):
        core.calibrate(marked, "onset", channels=core.ChannelChoice(fixed=("c3", "Cz")))
    with pytest.raises(core.PremotorError, match="EMG is marked as bad"):
        core.calibrate(marked, "emg:EMG")


def test_too_few_trials_are_blamed_on_the_marks(short):
    marked = replace(short, bad_spans=((0, onset_times(short)[5]),))
    with pytest.raises(core.PremotorError, match=r"there are 8 movements.* marked as bad: 6"):
        core.calibrate(marked, "onset")


def test_a_replay_is_what_the_robot_would_have_done_and_warns_of_marks(model, short):
    plain = core.replay(model, short, "onset")
    marked = replace(short, bad_spans=((20, 50),), bad_channels=(model.inputs[0], "EMG"))
    result = core.replay(model, marked, "onset")
    assert (result.moves, result.scores, plain.warnings) == (plain.moves, plain.scores, [])
    assert f"reads {model.inputs[0]}, which" in result.warnings[0]
    assert "30.0 s marked as bad are replayed" in result.warnings[1]


def test_raws_with_their_events_and_marks_are_calibrated_and_replayed(short):
    names, types = zip(*((each.name, each.type) for each in short.channels), strict=True)
    info = mne.create_info(list(names), short.sfreq, list(types))
    raw, onsets = mne.io.RawArray(short.data.T * 1e-6, info, verbose="error"), onset_times(short)
    raw.set_annotations(mne.Annotations(onsets, 0, "reach") + mne.Annotations(onsets[2], 1, "BAD_"))
    raw.info["bads"] = ["C4"]
    middle = onsets[7] - 6.5
    halves = [raw.copy().crop(0, middle), raw.copy().crop(middle)]
    events = [mne.events_from_annotations(half, verbose="error") for half in halves]
    model = core.calibrate(halves, events, method="scp-lda", eyes=raw)
    assert (model.movements, model.scores.n_movements) == (("reach",), 13)
    assert model.provenance.marked_channels == ("C4",)
    assert core.replay(model, halves[1], events[1][0]).scores.hit_rate > 0.8
    with pytest.raises(core.PremotorError, match="belong to one recording"):
        core.calibrate(halves, events[0][0])


def test_values_of_the_wrong_type_are_refused(model, short):
    for call in (
        lambda: core.calibrate(short.data, "onset"),
        lambda: core.calibrate([], "onset"),
        lambda: core.calibrate([short, None], "onset"),
        lambda: core.calibrate(short, None),
        lambda: core.calibrate(short, "onset", eyes=3),
        lambda: core.calibrate(short, "onset", channels=["C3"]),
        lambda: core.calibrate(short, "onset", method=None),
        lambda: core.replay(short, model),
        lambda: core.replay(model, [short]),
    ):
        with pytest.raises(core.PremotorError):
            call()
