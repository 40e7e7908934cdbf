"""CVA discriminant power beside the average potential."""

from collections.abc import Sequence
from dataclasses import dataclass

from PyQt6.QtWidgets import QWidget

from ....core.base.progress import Progress, portion
from ....core.base.text import tr
from ....core.calibration.averages import GrandAverage, grand_average, power_average
from ....core.calibration.dataset import Run
from ....core.calibration.preparation import survey_power
from ....core.decoders.model import Prompting
from ....widgets.charts import AveragePlot
from ....widgets.controls import card, label, row
from ....widgets.topoplot import Topoplot


@dataclass(frozen=True)
class Survey:
    """Each channel's discriminant power, and the average trial."""

    power: dict[str, float]
    average: GrandAverage
    prompted: bool


def survey_channels(
    runs: Sequence[Run], exclude: tuple[str, ...], prompting: Prompting | None, progress: Progress
) -> Survey:
    power = survey_power(runs, exclude, prompting, portion(progress, 0, 0.6))
    rest = portion(progress, 0.6, 1)
    if prompting:
        return Survey(power, power_average(runs, list(power), prompting.window_s, rest), True)
    return Survey(power, grand_average(runs, list(power), rest), False)


def power_topoplot(pickable: bool = False) -> Topoplot:
    return Topoplot(tr("Channel map: share of the intention (%)"), pickable=pickable)


class ChannelMaps(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.survey: Survey | None = None
        self.topoplot, self.average = power_topoplot(pickable=True), AveragePlot()
        self._caption = label(role="muted", wrap=True)
        hint = label(
            tr("Brighter tells movement from rest better. Dark circles are chosen."), "muted", True
        )
        where = card(tr("Where the intention shows"), hint, (self.topoplot, 1))
        average = card(tr("The average trial"), self._caption, (self.average, 1))
        self.setLayout(row((where, 1), (average, 1)))

    def show_survey(self, survey: Survey) -> None:
        self.survey = survey
        self.topoplot.set_values(survey.power)
        caption = tr(
            "{count} trials, {band} Hz. Offline, uses future samples: live, it shows later.",
            count=survey.average.n_trials,
            band="8–30" if survey.prompted else "0.05–4",
        )
        self._caption.setText(caption)

    def show_chosen(self, names: Sequence[str]) -> None:
        self.topoplot.mark(names)
        if self.survey:
            self.average.show_average(self.survey.average, names, self.survey.prompted)
