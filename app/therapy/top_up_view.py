"""The top-up: recording about ten attempts, and saying what they showed."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from ...core.base.text import tr
from ...core.calibration.top_up import TopUp
from ...core.clinic.wording import arm_text
from ...core.decoders.scores import PromptScores, Scores
from ...widgets.controls import STRETCH, button, card, label, row
from ...widgets.labels import CodeLabel, Facts
from ..shell.parts.recording_panel import RecordingPanel
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation


class TopUpView(QWidget):
    def __init__(
        self,
        station: Workstation,
        tasks: TaskBar,
        record: Callable[[], None],
        leave: Callable[[], None],
    ) -> None:
        super().__init__()
        self._station, self._tasks = station, tasks
        self.panel = RecordingPanel(station, tasks, record)
        self.code, self.arm = CodeLabel("figure"), label(role="lead")
        self.headline = label(role="heading", wrap=True)
        self.advice, self.facts = label(wrap=True), Facts()
        self.back_button = button(tr("Back to therapy"), leave)
        side = card(
            "",
            self.code,
            self.arm,
            self.headline,
            self.advice,
            (self.facts, 1),
            row(STRETCH, self.back_button),
        )
        self.setLayout(row((card("", (self.panel, 1)), 3), (side, 2)))
        for changed in (station.activity_changed, tasks.busy_changed):
            changed.connect(self._enable)

    def offer(self, arm: str, minutes: float) -> None:
        self.panel.prepare(arm)
        self.code.setText(self._station.patient.code)
        self.arm.setText(arm_text(arm))
        self.headline.setText(tr("Top-up: about {minutes:.0f} minutes", minutes=minutes))
        self.advice.setText(
            tr(
                "Check that this is the patient in the chair. They make about ten attempts, as in "
                "the calibration, and the robot stays still.\n\nPremotor first tests the present "
                "detector on them. It then refits it with today and the recent days together, and "
                "keeps whichever does better on attempts that it has not learnt from."
            )
        )
        self.facts.set_facts({})

    def show_result(self, result: TopUp) -> None:
        facts = {tr("Present detector"): _told(result.old_scores)}
        if result.new_scores:
            facts[tr("Refitted detector")] = _told(result.new_scores)
        self.facts.set_facts(facts)
        is_good = result.works_today and not result.swapped
        self.headline.setText(f"{'✓' if is_good else '!'} {finding_of(result)}")
        few = tr("These figures are from today's few attempts, so they are rough.")
        poor = tr(
            "Check the patient's code, the cap and the electrodes, and that the patient is trying. "
            "If all is right, calibrate anew."
        )
        said = [few, result.swapped, "" if result.works_today else poor]
        if result.prefers_new and not result.is_lasting:
            said.append(tr("The refit is used for this visit only. The prescription is unchanged."))
        self.advice.setText(" ".join(filter(None, said)))

    def _enable(self) -> None:
        self.back_button.setEnabled(not (self._station.activity or self._tasks.is_busy))


def finding_of(result: TopUp) -> str:
    """In a line, for the screen and the record alike."""
    if not result.works_today:
        return tr("No detector did better than chance today")
    if result.swapped:
        return tr("Two leads seem to be swapped")
    if result.prefers_new:
        return tr("The refitted detector is kept")
    return tr("The present detector is kept")


def _told(scores: Scores | PromptScores) -> str:
    if isinstance(scores, Scores):
        return tr(
            "Caught {hits} of {total}; false starts: {false}",
            hits=scores.n_hits,
            total=scores.n_movements,
            false=scores.n_false,
        )
    return tr(
        "Answered {hits} of {total} prompts, and {false} of {rests} rests",
        hits=scores.n_answered,
        total=scores.n_prompts,
        false=scores.n_rests_answered,
        rests=scores.n_rests,
    )
