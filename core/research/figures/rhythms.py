"""The views of the features of rhythms: spectra, the r² map, and CSP patterns."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.progress import Progress
from ...base.text import tr
from ...decoders.base import Decoder, flat
from ...decoders.estimators.feature_selection import r_squared
from ...decoders.methods.ar_svm import ArSvm
from ...decoders.methods.csp import CspSvm
from ...decoders.selection import ChannelChoice, candidate_channels
from ...dsp.scalp import MIN_ELECTRODES
from ...signals.electrodes import placed
from ..evaluation.windows import FilteredRuns
from ..recordings import CUED_WINDOW_S, StudyRun, eeg_of
from ..scalp import FittedText, Line, LinePanels, shown_channels, topoplot
from ..view import Style, View
from .request import PlotRequest

_SPECTRA = ArSvm(spectrum_hz=(4, 32))
_BEFORE_MOVEMENT_S = (-1.5, 0.0)
_STEP_S = 0.25
_MOST_NAMES_IN_A_COLUMN = 32
_MIN_FOR_PATTERNS = 5  # Four patterns, and the rank that the common average costs.


def _classes(
    runs: list[StudyRun], decoder: Decoder, channels: list[str], cued: bool
) -> tuple[dict[str, Floats], list[str]]:
    """The rows of rest and of each movement, and warnings about them."""
    study = FilteredRuns.of(runs, decoder, channels, offline=False)
    windows = study.class_windows(CUED_WINDOW_S if cued else _BEFORE_MOVEMENT_S, _STEP_S)
    study.require_classes(windows)
    by_class = windows.examples(len(study.movements)).by_class()
    return dict(zip([tr("rest"), *study.movements], by_class, strict=True)), study.warnings(windows)


def _when(cued: bool) -> str:
    return tr("0.5 to 2.5 s after the cue") if cued else tr("the 1.5 s before movement")


def spectra(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """The mean spectrum of rest and of each movement."""
    channels, hz, cued = eeg_of(runs), _SPECTRA.frequencies, request.study.cued
    shown = shown_channels(channels, request.channels)
    classes, notes = _classes(runs, _SPECTRA, channels, cued)
    decibels = {name: 10 * rows.mean(axis=0) / np.log(10) for name, rows in classes.items()}
    lines = [Line(name, hz, dict(zip(channels, db, strict=True))) for name, db in decibels.items()]
    panels = LinePanels(shown, tr("Frequency (Hz)"), tr("Power (dB µV²/Hz)"), lines, False)
    rows = [
        [name, channels[c], float(hz[f]), float(value)]
        for name, spectrum in decibels.items()
        for (c, f), value in np.ndenumerate(spectrum)
        if channels[c] in shown or not request.channels
    ]
    caption = tr("Burg spectra at rest and in {when}. Causal.", when=_when(cued))
    headings = ["class", "channel", "hz", "db"]
    return View(caption, panels.paint, headings, rows, notes=notes, panels=panels)


def r_squared_map(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """The share of the variance of each channel's and frequency's power that the class explains."""
    everywhere, hz, cued = eeg_of(runs), _SPECTRA.frequencies, request.study.cued
    channels = shown_channels(everywhere, request.channels or ("all",))
    classes, notes = _classes(runs, _SPECTRA, everywhere, cued)
    explained = r_squared([flat(rows) for rows in classes.values()]).reshape(len(everywhere), -1)
    explained = explained[[everywhere.index(name) for name in channels]]
    best_hz = int(explained.max(axis=0).argmax())

    def paint(figure: Figure, style: Style) -> None:
        axes, head = figure.subplots(1, 2, width_ratios=(2, 1))
        extent = (hz[0] - 0.5, hz[-1] + 0.5, len(channels) - 0.5, -0.5)
        low, high = style.limits or (0, explained.max())
        image = axes.imshow(
            explained, aspect="auto", extent=extent, vmin=low, vmax=high, interpolation="nearest"
        )
        _name_rows(axes, channels, extent[:2])
        axes.set_xlabel(tr("Frequency (Hz)"))
        at_best = dict(zip(channels, explained[:, best_hz], strict=True))
        topoplot(head, at_best, (low, high), style, colours="viridis")
        head.set_title(f"{hz[best_hz]:g} Hz")
        figure.colorbar(image, ax=head, location="bottom", label=tr("r² (share of variance)"))

    rows = [[channels[c], float(hz[f]), float(v)] for (c, f), v in np.ndenumerate(explained)]
    caption = tr(
        "How well power tells rest from {when}, over all trials. Causal.", when=_when(cued)
    )
    return View(caption, paint, ["channel", "hz", "r2"], rows, notes=notes)


def _name_rows(axes: Axes, names: list[str], edges: Sequence[float]) -> None:
    """Many names take turns on the left and on the right."""
    n_sides, gap = 1 + (len(names) > _MOST_NAMES_IN_A_COLUMN), 0.008 * (edges[1] - edges[0])
    axes.set_yticks([])
    for row, name in enumerate(names):
        x, side = (edges[1] + gap, "left") if row % n_sides else (edges[0] - gap, "right")
        axes.add_artist(
            FittedText(x, row, name, (0, 0.85 * n_sides), ha=side, va="center_baseline")
        )


def csp_patterns(request: PlotRequest, runs: list[StudyRun], progress: Progress) -> View:
    """For each class, the two sources whose power falls most in it, and the two that rise most."""
    decoder, cued = CspSvm(), request.study.cued
    wanted = shown_channels(eeg_of(runs), request.channels) if request.channels else []
    if 0 < len(wanted) < _MIN_FOR_PATTERNS:
        raise PremotorError(
            tr("Spatial patterns need {count} channels or more.", count=_MIN_FOR_PATTERNS),
            tr("Name more, or leave out --channels."),
        )
    channels = wanted or candidate_channels(eeg_of(runs), ChannelChoice(), decoder)
    classes, notes = _classes(runs, decoder, channels, cued)
    rows_by_class = list(classes.values())
    overall = decoder.class_covariances(rows_by_class).mean(axis=0)
    order = [n % len(channels) for n in (-1, -2, 1, 0)]
    patterns = decoder.learn_filters(rows_by_class)[:, order] @ overall
    patterns /= np.take_along_axis(patterns, np.abs(patterns).argmax(axis=2)[..., None], axis=2)
    names = list(classes)
    kinds = [tr("weakest"), tr("2nd weakest"), tr("2nd strongest"), tr("strongest")]

    def paint(figure: Figure, style: Style) -> None:
        if len(placed(channels)) < MIN_ELECTRODES:
            words = tr("Too few standard electrodes for maps. The table has the patterns.")
            figure.text(0.5, 0.5, words, ha="center")
            return
        panels = figure.subplots(len(names), len(kinds), squeeze=False)
        for (k, b), axes in np.ndenumerate(panels):
            weights = dict(zip(channels, patterns[k, b], strict=True))
            image = topoplot(axes, weights, style.limits or (-1, 1), style, labelled=False)
            axes.set_title(f"{names[k]}, {kinds[b]}")
        if image:
            figure.colorbar(image, ax=panels, shrink=0.5, label=tr("Pattern (largest is 1)"))

    rows = [
        [names[k], kinds[b], channels[c], float(v)] for (k, b, c), v in np.ndenumerate(patterns)
    ]
    caption = tr("CSP patterns, 7–30 Hz, at rest and in {when}. Causal.", when=_when(cued))
    return View(caption, paint, ["class", "source", "channel", "weight"], rows, notes=notes)
