from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from premotor.core import export_recording, read_recording, replay
from premotor.core.online.timing_advice import advise
from premotor.core.signals.channels import Channel
from premotor.core.signals.counters import Bridge
from premotor.core.signals.recording import Recording
from premotor.core.sources.timing import StreamClock

N = np.arange(2500)
LABELS = ["C3", "Counter", "Ch3"]


def rows(counts, sfreq=250, mains=50):
    """Hum on an offset that drifts, and a line with a pulse just before sample 1000."""
    eeg = 2e4 + N / 10 + 100 * np.sin(2 * np.pi * mains * N / sfreq)
    return np.column_stack([eeg, counts, 5 * (N // 10 == 98)]).astype("f4")


def live(data, stamps, cuts=N[::8], sfreq=250):
    clock, parts, gaps = StreamClock(sfreq, LABELS), [], []
    for piece in filter(len, np.split(np.arange(len(data)), sorted(cuts))):
        new = clock.push(data[piece], stamps[piece], stamps[piece[-1]])
        gaps += [sum(map(len, parts)) + row for row in new.gaps]
        parts.append(new.data)
    return np.concatenate(parts), gaps, clock


@given(
    counts=st.sampled_from([N, N % 256, 2 * N % 256, N % 129, 1 + N % 200]),
    first=st.integers(991, 1035),
    n_lost=st.integers(1, 10),
    sfreq=st.sampled_from([125, 128, 250, 256]),
    mains=st.sampled_from([50, 60]),
    cuts=st.lists(st.integers(0, 2400), max_size=40),
)
def test_a_stream_and_a_file_get_the_same_samples_back(counts, first, n_lost, sfreq, mains, cuts):
    whole, kept = rows(counts, sfreq, mains), np.delete(N, range(first, first + n_lost))
    streamed, gaps, _ = live(whole[kept], kept / sfreq, [300, *cuts], sfreq)
    stored = Bridge(sfreq, LABELS).push(whole[kept], kept / sfreq, 1 / sfreq)
    assert (gaps, stored.places.tolist()) == ([], kept.tolist())
    np.testing.assert_array_equal(streamed, stored.data)
    np.testing.assert_allclose(stored.stamps, N / sfreq)
    np.testing.assert_allclose(streamed, whole, atol=0.02)


@pytest.mark.parametrize(
    ("lost", "gaps"),
    [
        (range(1000, 1020), []),
        (range(1000, 1021), [1000]),
        (range(1000, 1000 + 256 + 3), [1000]),
        ([*range(1000, 1020), *range(1100, 1120), *range(1200, 1220)], [1200]),
        ([*range(1000, 1020), *range(1100, 1120), *range(1600, 1620)], []),
    ],
)
def test_a_longer_loss_or_one_after_another_stays_a_gap(lost, gaps):
    kept = np.delete(N, lost)
    assert live(rows(N % 256)[kept], kept / 250)[1] == gaps


@pytest.mark.parametrize("is_stamped_by_count", [False, True])
def test_the_signal_check_counts_bridged_samples_and_raises_no_alarm(is_stamped_by_count):
    kept = N[N % 500 < 490]
    stamps = np.arange(len(kept)) if is_stamped_by_count else kept
    data, gaps, clock = live(rows(N % 256)[kept], stamps / 250)
    advice = advise(clock.timing(), 250)
    assert (len(data), gaps) == (2490, [])
    assert "bridged in the last minute: 40" in advice.figures
    assert is_stamped_by_count or not advice.remedy


@pytest.mark.parametrize(("n_lost", "gaps"), [(3, []), (30, [4])])
def test_a_file_with_numbered_samples_keeps_them_and_has_the_same_gaps(tmp_path, n_lost, gaps):
    data = np.delete(rows(N % 256), range(1000, 1000 + n_lost), axis=0)[:, :2]
    source = Recording(250, (Channel("C3", "eeg"), Channel("Counter", "misc")), data)
    recording = read_recording(export_recording(source, tmp_path / "a.edf").path)
    assert (recording.n_samples, recording.gaps) == (len(data), gaps)
    assert any("sample counter" in note for note in recording.warnings)


def test_bridged_real_eeg_with_strong_hum_moves_the_robot_as_the_whole_does(
    dorsiflexion, dorsiflexion_model
):
    n = np.arange(100 * 250)
    hum = np.outer(100 * np.sin(2 * np.pi * n / 5), np.linspace(0.5, 1.5, 10))
    whole = replace(dorsiflexion, data=(dorsiflexion.data[: len(n)] + hum).astype("f4"), events=())
    kept = n[(n + 300) % 700 > n // 700 % 10]
    bridge = Bridge(250, [*(channel.name for channel in whole.channels), "Counter"])
    data = bridge.push(np.column_stack([whole.data, n % 256])[kept], kept / 250, 1 / 250).data
    bridged = replace(whole, data=data[:, :-1].astype("f4"))
    expected, found = (replay(dorsiflexion_model, each).moves for each in (whole, bridged))
    assert len(expected) > 5
    assert found == pytest.approx(expected, abs=0.1)
