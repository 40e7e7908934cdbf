import mne
import numpy as np
import pytest
from matplotlib import pyplot
from premotor import core
from premotor.core.research.erd.power import wavelet_cycles
from sklearn.svm import SVC

pytestmark = pytest.mark.usefixtures("no_figures_left")


@pytest.fixture
def no_figures_left():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture
def raw(recording):
    """Cropped, so that its events do not count from its first sample."""
    return core.to_raw(recording).crop(1.0)


def test_a_raw_with_marks_and_an_events_array_gives_what_mne_gives(raw):
    events, _ = mne.events_from_annotations(raw, {"onset": 7}, verbose="error")
    raw.annotations.append(events[5, 0] / raw.info["sfreq"], 0.5, "BAD_jump")
    raw.info["bads"] = ["Cz"]
    settings = {"baseline": (-3, -2), "span": (-3, 1), "freqs": (8, 30)}
    ours = core.erd(raw, events, **settings).to_mne()

    eeg = raw.copy().pick("eeg", exclude="bads").set_eeg_reference(verbose="error")
    epochs = mne.Epochs(eeg, events, tmin=-4, tmax=2, baseline=None, detrend=1, verbose="error")
    theirs = epochs.compute_tfr(
        "morlet", ours.freqs, n_cycles=wavelet_cycles(ours.freqs), average=True, verbose="error"
    ).apply_baseline(settings["baseline"], "percent", verbose="error")
    assert (ours.ch_names, ours.nave) == (theirs.ch_names, 23)
    expected = theirs.data[..., theirs.times.searchsorted(ours.times - 1e-6)]
    assert np.abs(ours.data - expected).mean() < 0.01
    assert ours.plot_topomap(show=False).axes


def test_projectors_that_are_not_applied_are_warned_of(raw):
    raw.set_eeg_reference(projection=True, verbose="error")
    assert "apply_proj" in core.read_recording(raw).warnings[0]
    assert not core.read_recording(raw.apply_proj(verbose="error")).warnings


def test_results_draw_themselves_and_say_that_they_are_simulated(raw):
    erd, evaluation = (
        core.erd(raw, ["reach", "grasp"], by="class"),
        core.evaluate(raw, "onset", method="ar-r2-svm"),
    )
    group = core.cohort({"A": raw}, "onset")
    for figure in (
        erd.plot("courses", channels="C3", size=(5, 4)),
        evaluation.plot(),
        group.plot(),
    ):
        assert "Simulated data" in [text.get_text() for text in figure.texts]
    with pytest.raises(core.PremotorError, match="Name one of: grasp, reach"):
        erd.to_mne()
    curve = evaluation.of().curves["detection"]
    np.testing.assert_allclose(evaluation.to_mne().times, curve.times)
    np.testing.assert_array_equal(evaluation.to_mne().get_data("mean")[0], curve.mean)
    assert evaluation.balanced_accuracy == pytest.approx(np.diag(evaluation.of().confusion).mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": SVC()}, "compare"),
        ({"cleaning": core.Cleaning(correct_eyes=True)}, "tested ones"),
    ],
)
def test_an_evaluation_says_what_it_cannot_take(raw, options, message):
    with pytest.raises(core.PremotorError, match=message):
        core.evaluate(raw, "onset", **options)
