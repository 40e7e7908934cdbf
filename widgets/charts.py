"""The charts of signal and calibration."""

import html
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from ..core.base.arrays import Floats
from ..core.base.text import tr
from ..core.calibration.averages import GrandAverage
from ..core.calibration.promise import smoothed_trade_off
from ..core.decoders.model import Model
from ..core.decoders.scores import DetectionCurve
from .plot import DASHED, Plot
from .signals import signal
from .theme import colors

_SPECTRUM_TOP_HZ = 70


class SpectrumPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Frequency (Hz)"), tr("Power (dB µV²/Hz)"))

    def show_spectrum(self, hz: Floats, power: Floats) -> None:
        """The median channel, and the range of all."""
        shown = (hz > 0) & (hz <= _SPECTRUM_TOP_HZ)
        decibels = 10 * np.log10(np.maximum(power[shown], 1e-3))

        def drawing() -> None:
            self.band(hz[shown], decibels.min(axis=1), decibels.max(axis=1), colors().accent)
            self.line(hz[shown], np.median(decibels, axis=1), colors().accent, width=1)
            self.setYRange(-20, max(30, 10 * np.ceil(decibels.max() / 10)), padding=0)

        self.draw(drawing)


class AveragePlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Time from movement onset (s)"), tr("Potential (µV)"))

    def show_average(self, average: GrandAverage, chosen: Sequence[str], prompted: bool) -> None:
        """Every chosen channel thinly, and the one that falls deepest with its interval."""
        if prompted:
            self.set_titles(tr("Time from the prompt (s)"), tr("Mu and beta power (% of rest)"))
        else:
            self.set_titles(tr("Time from movement onset (s)"), tr("Potential (µV)"))
        names = [name for name in chosen if name in average.mean]

        def drawing() -> None:
            self.upright(0)
            if not names:
                return
            deepest = min(names, key=lambda name: average.mean[name].min())
            others = [name for name in names if name != deepest]
            for name in others:
                legend = tr("Other chosen") if name == others[0] else None
                self.line(average.times, average.mean[name], colors().outline, legend, width=1)
            mean, margin = average.mean[deepest], average.margin[deepest]
            self.band(average.times, mean - margin, mean + margin, colors().accent)
            legend = tr("{name}, 95 % interval", name=html.escape(deepest))
            self.line(average.times, mean, colors().accent, legend)

        self.draw(drawing)


class DetectionPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Time from movement onset (s)"), tr("Caught so far (%)"))

    def show_curve(self, curve: DetectionCurve, prompted: bool = False) -> None:
        if prompted:
            self.set_titles(tr("Time from the prompt (s)"), tr("Started so far (%)"))
            ours, others = tr("Attempts"), tr("Rests (95 % shaded)")
        else:
            self.set_titles(tr("Time from movement onset (s)"), tr("Caught so far (%)"))
            ours, others = tr("Detector"), tr("Chance (95 % shaded)")

        def drawing() -> None:
            lines = (curve.detected, curve.chance, curve.chance_upper)
            detected, chance, upper = (100 * np.array(line) for line in lines)
            self.band(curve.times, 0 * upper, upper, colors().muted)
            self.line(curve.times, detected, colors().accent, ours)
            self.line(curve.times, chance, colors().muted, others, style=DASHED)
            self.upright(0)
            self.setYRange(0, 100)

        self.draw(drawing)


class TradeOffPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("False starts (per minute)"), tr("Caught (%)"))

    def show_points(self, model: Model) -> None:
        if model.prompted:
            self.set_titles(tr("Rests with a start (%)"), tr("Prompts answered (%)"))
        else:
            self.set_titles(tr("False starts (per minute)"), tr("Caught (%)"))

        def drawing() -> None:
            success, false = smoothed_trade_off(model)
            hits, false = 100 * success, false * (100 if model.prompted else 1)
            self.line(false, hits, colors().accent, tr("Smoothed"), width=2)
            n = model.points.index(model.point)
            self.dots([false[n]], [hits[n]], colors().warning, tr("This setting"), "d", 17)
            self.setRange(xRange=(0, max(1, *false)), yRange=(0, 100))

        self.draw(drawing)


class TrialPlot(Plot):
    """One trial's signal, with an onset line that can be dragged."""

    onset_moved = signal(float)

    def __init__(self) -> None:
        super().__init__(tr("Time in the recording (s)"), tr("Signal (µV)"))
        self.onset_line = pg.InfiniteLine(movable=True)
        self.onset_line.sigPositionChangeFinished.connect(
            lambda: self.onset_moved.emit(float(self.onset_line.value()))
        )

    def show_trial(
        self, times: Floats, values: Floats, name: str, onset: float, is_prompt: bool
    ) -> None:
        legend = tr("Prompt") if is_prompt else tr("Onset (drag to move)")

        def drawing() -> None:
            self.plot(times, values, pen=colors().accent, name=html.escape(name), connect="finite")
            self.line([], [], colors().warning, legend, width=3)
            self.onset_line.setMovable(not is_prompt)
            self.onset_line.setPen(colors().warning, width=3)
            self.onset_line.setHoverPen(colors().text, width=5)
            self.onset_line.setBounds((times[0], times[-1]))
            self.onset_line.setValue(onset)
            self.addItem(self.onset_line)
            self.setXRange(times[0], times[-1], padding=0)

        self.draw(drawing)
