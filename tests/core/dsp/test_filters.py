import numpy as np
import pytest
from premotor.core.dsp import filters
from premotor.core.dsp.filters import (
    FilterBank,
    RecoveringFilter,
    Resampler,
    butterworth,
    run_publicly,
    section_runner,
)
from scipy import signal

RATES = [128, 160, 250, 500, 1000.012, 2048]


def resampled_tone(sfreq, hz):
    tone = np.sin(2 * np.pi * hz * np.arange(10 * sfreq) / sfreq)[:, None]
    return Resampler(sfreq, 128, 1).push(tone)[0][256:, 0]


@pytest.mark.parametrize("sfreq", RATES)
def test_resampling_keeps_the_signal_and_delays_it_little(sfreq):
    tone = resampled_tone(sfreq, 2)
    phasor = 2j * np.mean(tone[:1024] * np.exp(-2j * np.pi * 2 * np.arange(1024) / 128))
    assert abs(phasor) == pytest.approx(1, abs=0.02)
    assert 0 < -np.angle(phasor) / (4 * np.pi) < 0.025


@pytest.mark.parametrize(("sfreq", "hz"), [(250, 120), (500, 127), (2048, 65), (2048, 257)])
def test_resampling_does_not_alias(sfreq, hz):
    assert np.abs(resampled_tone(sfreq, hz)).max() < 0.002


@pytest.mark.parametrize("sfreq", RATES)
def test_output_samples_come_on_time(sfreq):
    _, used = Resampler(sfreq, 128, 1).push(np.zeros((5000, 1)))
    assert np.abs(used / sfreq - np.arange(len(used)) / 128).max() <= 1 / sfreq


def test_a_filter_starts_in_steady_state_and_recovers_from_a_gap():
    sos = butterworth(250, 0.5, 40, 2)
    noise = np.random.default_rng(0).normal(0, 1, (1000, 2))
    noise[0] = 0
    raw = noise + 25_000
    raw[500:503, 1] = np.nan
    live = RecoveringFilter(sos, 2)
    filtered = np.concatenate([live.push(chunk) for chunk in np.split(raw, [7, 501, 503])])
    np.testing.assert_allclose(filtered[:, 0], signal.sosfilt(sos, noise[:, 0]), atol=1e-5)
    assert np.isnan(filtered[:, 1]).sum() == 3
    assert np.nanmax(np.abs(filtered)) < 10


@pytest.mark.parametrize("run", [section_runner(), run_publicly])
def test_a_bank_in_chunks_equals_scipy_with_the_kernel_and_without(monkeypatch, run):
    monkeypatch.setattr(filters, "section_runner", lambda: run)
    bands = [butterworth(128, 0.04, 1, 1), butterworth(128, 8, 13, 2)]
    noise, bank = np.random.default_rng(0).normal(size=(300, 3)), FilterBank(bands, 3)
    ours = np.concatenate([bank.push(chunk) for chunk in np.split(noise, [1, 1, 40])])
    np.testing.assert_array_equal(
        ours, np.dstack([signal.sosfilt(b, noise, axis=0) for b in bands])
    )


@pytest.mark.parametrize("step", [1, 2, 3, 16, 128])
def test_decimating_in_chunks_equals_filtering_every_sample(step):
    noise = np.random.default_rng(0).normal(size=(300 * step, 2))
    sos = signal.ellip(5, 0.5, 60, 0.28 * 128, fs=128 * step, output="sos")
    whole, chunked = (Resampler(128.0 * step, 128.0, 2) for _ in range(2))
    kept, used = whole.push(noise)
    np.testing.assert_allclose(kept, signal.sosfilt(sos, noise, axis=0)[used], atol=1e-9)
    pieces = [chunked.push(piece)[0] for piece in np.split(noise, [0, 1, 2, 2, 40, 41, 290])]
    np.testing.assert_array_equal(np.concatenate(pieces), kept)
