from dataclasses import replace
from itertools import combinations

import mne
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from premotor.core import PremotorError
from premotor.core.base.progress import silent
from premotor.core.calibration.averages import grand_average
from premotor.core.calibration.eyes import screen_eyes
from premotor.core.dsp.scalp import places_on_disc, scalp_cover
from premotor.core.files.brainvision import write_recording
from premotor.core.research.figures.catalogue import PLOTS, plot_view
from premotor.core.research.figures.request import PlotRequest
from premotor.core.research.recordings import Study, eeg_of, load_study
from premotor.core.research.scalp import FittedText, scalp_axes
from premotor.core.research.view import Style

STUDY = Study((), "onset")


@pytest.fixture(scope="module")
def foot(dorsiflexion_path):
    return load_study(Study((dorsiflexion_path,), "onset"), silent)[0]


@pytest.fixture(scope="module")
def fists(hand_paths):
    return load_study(Study((hand_paths(2)[0],), "T1,T2", cued=True), silent)[0]


def plotted(run, view, **options):
    return plot_view(PlotRequest(STUDY, view, **options), [run], silent)


def drawn(view, size=(12, 7.5), **style):
    figure = Figure(size, dpi=60)
    view.draw(figure, Style(**style))
    FigureCanvasAgg(figure).draw()
    return figure


@pytest.mark.parametrize("lasting_uv", [0, 3000])
def test_marked_artefacts_do_not_reach_their_neighbours_averages(foot, lasting_uv):
    """Each lies between two trials, and may leave a step behind, as an electrode's pop does."""
    data, starts = foot.recording.data.copy(), [foot.trials[n].onset - 4.3 for n in (5, 14, 27)]
    for start in starts:
        data[round(start * 250) : round((start + 1) * 250)] += 10_000
        data[round((start + 0.5) * 250) :] += lasting_uv
    spoilt = replace(foot.recording, data=data)
    marked = replace(spoilt, bad_spans=tuple((start, start + 1) for start in starts))
    clean, ignored, honoured = (
        grand_average([replace(foot, recording=each).as_run()], ["Cz"], silent).mean["Cz"]
        for each in (foot.recording, spoilt, marked)
    )
    assert np.abs(ignored - clean).max() > 5
    assert np.abs(honoured - clean).max() < 0.5


def test_a_trial_with_a_mark_is_not_averaged(foot):
    spans = ((0, 1), (foot.trials[3].onset,) * 2, (foot.recording.duration - 0.1, 999))
    run = replace(foot, recording=replace(foot.recording, bad_spans=spans))
    assert plotted(run, "trials").summary["n_trials"] == {"all": 35}


def test_lews_grand_average_agrees_with_mne(foot):
    names, onsets = eeg_of([foot]), np.array([trial.onset for trial in foot.trials])
    with mne.use_log_level("ERROR"):
        raw = mne.io.RawArray(foot.recording.pick(names).T, mne.create_info(names, 250, "eeg"))
        butterworth = {"order": 1, "ftype": "butter"}
        raw.set_eeg_reference().filter(0.1, 1, method="iir", iir_params=butterworth)
        events = np.column_stack([np.rint(onsets * 250), 0 * onsets, 0 * onsets + 1]).astype(int)
        evoked = mne.Epochs(raw, events, tmin=-3, tmax=2, baseline=(-2.25, -2)).average("Cz")
    rows = plotted(foot, "lew-potentials", channels=("Cz",)).rows
    times, means = np.array([row[2:4] for row in rows]).T
    np.testing.assert_allclose(means, np.interp(times, evoked.times, evoked.data[0]), atol=0.1)
    assert means.min() < -4


def test_a_baseline_that_holds_the_previous_movement_is_reported(foot):
    trials = [replace(t, previous=t.onset - 5) for t in foot.trials[:6]] + foot.trials[6:]
    assert (
        "In 6 of 36 trials the baseline" in plotted(replace(foot, trials=trials), "trials").notes[0]
    )
    assert not plotted(foot, "trials").notes
    assert not plotted(replace(foot, trials=trials), "lew-potentials").notes  # His begins later.


def test_lews_cva_reads_the_time_before_onset_and_names_the_electrodes(foot):
    data, column = foot.recording.data.copy(), eeg_of([foot]).index
    for trial in foot.trials:
        data[round((trial.onset - 0.8) * 250) : round((trial.onset - 0.2) * 250), column("P4")] += (
            40
        )
        data[round((trial.onset + 0.2) * 250) : round((trial.onset + 0.8) * 250), column("C3")] += (
            40
        )
    assert plotted(foot, "lew-cva").summary["best"]["all"][0] == "Cz"
    view = plotted(replace(foot, recording=replace(foot.recording, data=data)), "lew-cva")
    assert view.summary["best"]["all"][0] == "P4"
    assert [text.get_text() for text in drawn(view).findobj(FittedText)] == eeg_of([foot])


@pytest.mark.parametrize("view", PLOTS)
def test_each_option_is_refused_or_has_an_effect(fists, view, tmp_path):
    write_recording(replace(fists.recording, data=fists.recording.data[:4000]), tmp_path / "e.vhdr")
    shifted = [replace(t, rest=(t.rest[0] - 1, t.rest[1] - 1)) for t in fists.trials]
    few = ("Fp1", "Fp2", "F7", "F8", "F3", "F4", "FC5", "FC6", "C3", "Cz", "C4", "P3", "Pz", "P4")
    left_out = tuple(name for name in eeg_of([fists]) if name not in few)
    run = replace(fists, recording=replace(fists.recording, bad_channels=left_out))
    plain = PlotRequest(replace(STUDY, cued=True), view)
    usual = plot_view(plain, [run], silent)
    for option, request, trials in (
        ("by", replace(plain, by="file" if view == "cva" else "class"), run.trials),
        ("channels", replace(plain, channels=few[8:]), run.trials),
        ("eyes", replace(plain, eyes=tmp_path / "e.vhdr"), run.trials),
        ("rest", replace(plain, study=replace(plain.study, rest="T0")), shifted),
    ):
        if option not in PLOTS[view].options:
            with pytest.raises(PremotorError, match=f"--{option} has no effect"):
                plot_view(request, [run], silent)
        else:
            assert plot_view(request, [replace(run, trials=trials)], silent).rows != usual.rows
    usual.draw(figure := Figure(), Style(limits=(0.25, 0.5)))
    limits = {image.get_clim() for axes in figure.axes for image in axes.images}
    assert limits == ({(0.25, 0.5)} if PLOTS[view].has_colour_scale else set())


def test_the_eye_maps_show_each_stage_of_the_screening_and_skip_marks(fists):
    view = plotted(fists, "eog")
    sums = {(row[0], row[2]): row[3] for row in view.rows if row[1] == "sum"}
    dropped = {name for (stage, name), size in sums.items() if stage == "central" and size > 0.3}
    assert dropped == set(view.summary["contaminated"]) > {"F5"}
    assert ("kept", "F5") not in sums
    assert sums["all", "Fpz"] > 3 * sums["kept", "Cz"]
    data = fists.recording.data.copy()
    data[1600:1760] += np.arange(64) * 500
    marked = replace(fists.recording, data=data, bad_spans=((10, 11),), bad_channels=("Oz",))
    ours, clean = (screen_eyes(r).kept_coefficients["Fp1"] for r in (marked, fists.recording))
    assert ours["Cz"] == pytest.approx(clean["Cz"], abs=0.02)
    assert "Oz" not in screen_eyes(marked).coefficients["Fp1"]


@pytest.mark.parametrize("size", [(12, 7.5), (5, 3)])
def test_the_names_of_64_channels_do_not_collide_on_the_r2_map(fists, size):
    labels = drawn(plotted(fists, "r2"), size).axes[0].findobj(FittedText)
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) == 64
    assert not any(a.padded(-0.5).overlaps(b) for a, b in combinations(boxes, 2))


def test_only_scalp_near_electrodes_is_coloured():
    names = tuple(row + column for row in ("FC", "C", "CP") for column in "531z246")
    cover = scalp_cover(names)

    def at(x, y):
        return cover[round((1 - y) / 2 * (len(cover) - 1)), round((1 + x) / 2 * (len(cover) - 1))]

    assert {at(*place) for place in places_on_disc(names)} | {at(0.1, 0.1)} == {1}
    assert at(0, 0.5) == at(0, -0.5) == 0  # About Fz and Pz.


def test_many_panels_have_the_same_limits_and_zoom_together(fists):
    figure = Figure((6, 4), dpi=50, layout="constrained")
    panels = list(scalp_axes(figure, eeg_of([fists])[:20], "x", "y").values())
    for n, axes in enumerate(panels):
        axes.plot([0, 1], [-n, n])
    (canvas := FigureCanvasAgg(figure)).draw()
    assert {axes.get_ylim() for axes in panels} == {panels[0].get_ylim()}
    assert panels[0].get_ylim() == pytest.approx((-20.9, 20.9))
    assert not any(a.bbox.overlaps(b.bbox) for a, b in combinations(panels, 2))
    panels[7].set_xlim(0.2, 0.3)
    canvas.draw()
    assert {axes.get_xlim() for axes in panels} == {(0.2, 0.3)}
