"""Step 6: which channels the detector reads."""

import numpy as np

from ...core.base.text import tr
from ...core.decoders.methods.auto import Auto
from ...core.decoders.selection import (
    STANDARD_SIX,
    ChannelChoice,
    candidate_channels,
    choose_channels,
)
from ...core.signals.electrodes import in_hemisphere
from ...widgets.controls import Choice, column, label, row, whole_number
from ...widgets.notices import Placeholder
from ..shell.parts.channel_maps import ChannelMaps, Survey, survey_channels
from .step import Step

_BEST, _SIX, _BY_EYE = "best", "six", "by-eye"


class ChannelsStep(Step):
    title = tr("Channels")
    instruction = tr(
        "The automatic choice suits most patients. Click electrodes only if you have a reason."
    )

    def build(self) -> None:
        self._candidates: list[str] = []
        self._clicked: list[str] = []
        self._dead: tuple[str, ...] = ()
        self._n_best = 0  # The last number that fitted, since the map is drawn while one is typed.
        self.mode = Choice(name=tr("How channels are chosen"))
        self.mode.setMinimumContentsLength(26)
        self.number = whole_number(0, 64, 0, tr(" channels"))
        self.number.setSpecialValueText(tr("Usual number"))
        self.number.setAccessibleName(tr("Number of channels"))
        self.remark = label(role="muted", wrap=True)
        self.maps = ChannelMaps()
        self.body = Placeholder(self.maps)
        self.setLayout(column(row(self.mode, self.number, (self.remark, 1)), (self.body, 1)))
        self.mode.on_change(self._show_choice)
        self.number.valueChanged.connect(self._set_number)
        self.maps.topoplot.picked.connect(self._toggle)

    def enter(self) -> None:
        self._candidates = []
        self.body.show_empty(tr("No map yet"))
        # An electrode that has died since the recording would keep the robot from being armed.
        quality = self.station.electrode_quality()
        dead = tuple(name for name, found in quality.items() if found.is_dead)
        self._dead = dead if len(dead) <= len(quality) / 2 else ()
        (runs, prompting), excluded = self.draft.runs(), self.draft.excluded + self._dead
        self.tasks.run(
            tr("Comparing the channels"),
            lambda progress: survey_channels(runs, excluded, prompting, progress),
            self._show,
            again=self.enter,
        )

    def obstacle(self) -> str:
        if not self._candidates:
            return tr("The channels have not been compared yet.")
        return "" if self.chosen() else tr("Click at least one electrode.")

    def leave(self) -> None:
        self.draft.choice = self._choice()

    def chosen(self) -> list[str]:
        if self.mode.value == _BY_EYE:
            return self._clicked
        decoder, choice = Auto(), self._choice()
        candidates = candidate_channels(self._candidates, choice, decoder)
        power = np.array([self.maps.survey.power[name] for name in candidates])
        columns = choose_channels(candidates, power, choice, decoder.default_n_channels)
        return [candidates[n] for n in columns]

    def _choice(self) -> ChannelChoice:
        mode, excluded = self.mode.value, self.draft.excluded + self._dead
        if mode in (_SIX, _BY_EYE):
            fixed = STANDARD_SIX if mode == _SIX else tuple(self._clicked)
            return ChannelChoice(fixed=fixed, by_eye=mode == _BY_EYE, exclude=excluded)
        hemisphere = None if mode == _BEST else mode
        return ChannelChoice(best=self._n_best or None, hemisphere=hemisphere, exclude=excluded)

    def _show(self, survey: Survey) -> None:
        names = self._candidates = list(survey.power)
        self._clicked = [name for name in self._clicked if name in names]
        left, right = (any(in_hemisphere(n, side) for n in names) for side in ("left", "right"))
        modes = (
            (tr("The best, chosen automatically"), _BEST, True),
            (tr("The best of the left hemisphere"), "left", left),
            (tr("The best of the right hemisphere"), "right", right),
            (tr("The standard six"), _SIX, set(STANDARD_SIX) <= set(names)),
            (tr("The ones that I click"), _BY_EYE, True),
        )
        self.mode.set_options((text, mode) for text, mode, is_possible in modes if is_possible)
        self.maps.show_survey(survey)
        self.body.show_content()
        self._show_choice()

    def _set_number(self, n_best: int) -> None:
        self._n_best = n_best
        self._show_choice()

    def _toggle(self, name: str) -> None:
        self._clicked = sorted(set(self.chosen()) ^ {name}, key=self._candidates.index)
        self.mode.choose(_BY_EYE)
        self._show_choice()

    def _show_choice(self) -> None:
        if not self._candidates:
            return
        remarks = {
            _SIX: tr("C1, Cz, C2, CP1, CPz and CP2, as fixed by Lew and colleagues."),
            _BY_EYE: tr(
                "! Chosen by eye from the same data: the result will be flagged as optimistic."
            ),
        }
        self.number.setEnabled(self.mode.value not in remarks)
        automatic = tr(
            "The map shows only the slow wave before a movement. The detector also reads rhythms, "
            "so it may keep dim electrodes over the motor cortex too."
        )
        if self.draft.is_prompted:
            automatic = tr(
                "The detector compares neighbouring electrodes, so it keeps the dim ones too."
            )
        if self._dead:
            automatic = tr(
                "! {names} gives no signal now, and is left out.", names=", ".join(self._dead)
            )
        self.remark.setText(remarks.get(self.mode.value, automatic))
        self.maps.show_chosen(self.chosen())
        self.changed.emit()
