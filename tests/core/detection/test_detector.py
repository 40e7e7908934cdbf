from dataclasses import replace

import numpy as np
import pytest
from helpers import first_seconds, run_in_chunks
from hypothesis import given
from hypothesis import strategies as st
from premotor.core import Event, PremotorError, calibrate, replay
from scipy import signal

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["auto", "scp-lda"])
def each_model(request, recording, model):
    is_default = request.param == model.method
    return model if is_default else calibrate(recording, "onset", method=request.param)


@given(cuts=st.lists(st.integers(0, 7500) | st.integers(0, 100), max_size=40))
def test_scores_do_not_depend_on_chunk_sizes(each_model, recording, cuts):
    short = first_seconds(recording, 30)
    whole = replay(each_model, short)
    evidence, triggers = run_in_chunks(each_model, short, sorted(cuts))
    np.testing.assert_array_equal(evidence, whole.evidence)
    assert triggers == whole.triggers != []


def test_sample_by_sample_is_the_same_too_even_across_a_gap(each_model, recording):
    short = first_seconds(recording, 13)
    short = replace(short, data=short.data.copy())
    short.data[1500:1502] = np.nan
    evidence, _ = run_in_chunks(each_model, short, list(range(1, short.n_samples)))
    np.testing.assert_array_equal(evidence, replay(each_model, short).evidence)


@given(cut=st.integers(1500, 7000))
def test_scores_do_not_depend_on_later_samples(each_model, recording, cut):
    short = first_seconds(recording, 30)
    changed = short.data.copy()
    changed[cut:] += np.arange(changed.shape[1]) * 100
    before, after = replay(each_model, short), replay(each_model, replace(short, data=changed))
    past = before.times < cut / short.sfreq
    np.testing.assert_array_equal(after.evidence[past], before.evidence[past])
    assert not np.array_equal(after.evidence[~past], before.evidence[~past])


def test_neither_calibration_nor_scores_depend_on_emg(each_model, recording):
    data = recording.data.copy()
    data[:, [channel.type == "emg" for channel in recording.channels]] = np.nan
    blanked = replace(recording, data=data)
    again = calibrate(blanked, "onset", method=each_model.method)
    assert again.points == each_model.points
    np.testing.assert_array_equal(
        replay(again, blanked).evidence, replay(each_model, recording).evidence
    )


def test_there_are_at_least_twenty_decisions_a_second(model, recording):
    assert np.diff(replay(model, recording).times).max() <= 1 / 20


def test_reordered_channels_at_another_rate_give_the_same_evidence(model, recording):
    data = signal.resample_poly(recording.data.astype(float), 2, 1, axis=0, padtype="line")
    other = replace(recording, sfreq=500, channels=recording.channels[::-1], data=data[:, ::-1])
    np.testing.assert_allclose(
        replay(model, other).evidence[200:-5], replay(model, recording).evidence[200:-5], atol=0.2
    )


def test_a_missing_channel_is_named(model, recording):
    fewer = replace(recording, channels=recording.channels[1:], data=recording.data[:, 1:])
    with pytest.raises(PremotorError, match=f"no channel named {recording.channels[0].name}"):
        replay(model, fewer)


@pytest.mark.parametrize("marked", [False, True])
def test_after_a_gap_nothing_fires_until_the_filters_settle(model, recording, marked):
    data = recording.data.copy()
    data[5000:] += 3000
    if not marked:
        data[5000] = np.nan
    events = (Event(20.0, "gap"),) if marked else ()
    result = replay(model, replace(recording, data=data, events=events))
    assert np.isnan(result.evidence[(result.times > 20) & (result.times < 25)]).all()
    assert np.abs(result.evidence[result.times > 25.1]).max() < 20
    assert len(result.triggers) > 15
