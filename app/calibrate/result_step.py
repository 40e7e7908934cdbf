"""Step 7: how well it works, in plain words first."""

from collections.abc import Callable, Sequence

from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QFrame, QTabWidget

from ...core.base.progress import Progress, portions
from ...core.base.text import tr
from ...core.calibration import score_words, verdict
from ...core.calibration.fitting import (
    DEFAULT_FALSE_BUDGET,
    DEFAULT_METHOD,
    calibrate_prompted,
    calibrate_runs,
)
from ...core.clinic.calibrations import Origin
from ...core.decoders.model import Model
from ...core.decoders.registry import DECODERS, make_decoder
from ...core.decoders.scores import OperatingPoint, Scores
from ...widgets.charts import DetectionPlot, TradeOffPlot
from ...widgets.controls import (
    STRETCH,
    Table,
    button,
    card,
    column,
    label,
    panel,
    row,
    scrolled,
    set_tone,
)
from ...widgets.notices import Placeholder
from ...widgets.sensitivity import PointChoice, SensitivityControl
from ..shell.tasks import TaskBar
from .step import Step

# Offered on request, and before the networks, which take minutes.
_OTHERS = [name for name in DECODERS if name not in (DEFAULT_METHOD, "csp-cnn", "csp-rnn")]


class ResultStep(Step):
    title = tr("Result")
    instruction = tr("Every figure comes from trials that the detector had not learnt from.")

    def build(self) -> None:
        self.models: list[Model] = []
        self.headline, self.summary = label(role="title"), label(role="lead", wrap=True)
        self.advice, self.cautions = label(wrap=True), label(wrap=True)
        self._verdict = QFrame()
        self.prompted_button = button(
            tr("Record prompted attempts instead"), self.prompted_requested.emit, "primary"
        )
        why = label(tr("Prompted attempts need less of a signal, and no onset to time."), wrap=True)
        self._offer = panel(row((why, 1), self.prompted_button))
        self._verdict.setLayout(
            column(self.headline, self.summary, self.advice, self.cautions, self._offer, spacing=3)
        )
        self._verdict.layout().setContentsMargins(14, 8, 14, 10)
        self.methods = Table(
            tr("Detector"), *score_words.brief_headings(False), wide=0, name=tr("Detectors")
        )
        self.methods.verticalHeader().setDefaultSectionSize(26)
        self.more_tasks, self.more_button = TaskBar(), button("", self._train_the_rest, "link")
        self.more_tasks.busy_changed.connect(self._offer_more)
        self.points, self.sensitivity = PointChoice(), SensitivityControl()
        self.curve, self.trade_off = DetectionPlot(), TradeOffPlot()
        self.figures = Table(*score_words.score_headings())
        self.learning = Table(*verdict.learning_headings())
        self._technical = label(role="muted", wrap=True)
        self.tabs = QTabWidget()
        self.tabs.addTab(panel(row((self.curve, 3), (self.trade_off, 2))), tr("Charts"))
        details = scrolled(panel(column(self.figures, self._technical, STRETCH)))
        self.tabs.addTab(details, tr("Technical figures"))
        self.controls, self._control_terms = Table("", "", "", ""), label(role="muted", wrap=True)
        self.control_answer = label(role="lead", wrap=True)
        self.controls.setAccessibleName(tr("Other electrodes"))
        compared = scrolled(
            panel(column(self.control_answer, self.controls, self._control_terms, STRETCH))
        )
        self._controls_tab = self.tabs.insertTab(1, compared, tr("Is it the motor cortex?"))
        learning_terms = label(verdict.learning_terms(), "muted", wrap=True)
        learning = panel(column(self.learning, learning_terms, STRETCH))
        self._learning_tab = self.tabs.addTab(learning, tr("Learning curve"))
        choices = card(
            tr("When the robot starts"),
            self.points,
            self.sensitivity,
            label(tr("Detectors"), "heading"),
            (self.methods, 1),
            self.more_tasks,
            self.more_button,
        )
        choices.setFixedWidth(370)
        self.body = Placeholder(
            panel(column(self._verdict, (row(choices, (card("", self.tabs), 1)), 1)))
        )
        self.setLayout(column(self.body))
        self.methods.itemSelectionChanged.connect(self._show_model)
        self.sensitivity.changed.connect(self._set_point)
        self.points.changed.connect(self._set_point)

    @property
    def model(self) -> Model:
        return self.models[self.methods.currentRow()]

    def enter(self) -> None:
        self.models, self.next_text = [], tr("Save calibration")
        when = tr("It appears here once the detector has been trained and tested.")
        self.body.show_empty(tr("No result yet"), when)
        self._train(self.tasks, [DEFAULT_METHOD], again=self.enter)

    def hideEvent(self, event: QHideEvent | None) -> None:
        if not event.spontaneous():
            self.more_tasks.cancel()

    def _train_the_rest(self) -> None:
        tried = [model.method for model in self.models]
        untried = [method for method in _OTHERS if method not in tried]
        with self.more_tasks.banner.catching():
            self._train(self.more_tasks, untried or [m for m in DECODERS if m not in tried])

    def _train(
        self, tasks: TaskBar, methods: Sequence[str], again: Callable[[], None] | None = None
    ) -> None:
        (runs, prompting), choice, eyes = self.draft.runs(), self.draft.choice, self.draft.eye_block
        decoders = [make_decoder(method) for method in methods]
        n_compared = len(self.models) + len(decoders)

        def work(progress: Progress) -> list[Model]:
            if prompting:
                return [calibrate_prompted(runs, prompting, choice, progress, eyes)]
            budget = DEFAULT_FALSE_BUDGET
            return [
                calibrate_runs(runs, decoder, choice, budget, False, part, n_compared, eyes)
                for decoder, part in portions(progress, decoders)
            ]

        tasks.run(tr("Training"), work, self._add_models, again=again)

    def obstacle(self) -> str:
        return "" if self.models else tr("There is no result yet.")

    def leave(self) -> None:
        clinic, run, patient = self.station.clinic, self.draft.require_run(), self.station.patient
        assert patient
        used = tuple(each.stored.key for each in self.draft.recordings)
        origin = Origin("wizard", "", used, self.draft.eye_key, self.draft.choice)
        saved = clinic.calibrations.add(patient, run.arm, self.model, origin)
        clinic.prescriptions.use_calibration(saved, "")
        clinic.calibration_runs.close(run)

    def _add_models(self, new: list[Model]) -> None:
        """A result that is good, and that the user may be reading, stays on show."""
        kept = self.model if self.models and verdict.grade(self.model) == "good" else None
        self.models = models = self.models + new
        self.methods.set_rows([_comparison(model) for model in models])
        self.methods.setHorizontalHeaderLabels(
            [tr("Detector"), *score_words.brief_headings(new[0].prompted)]
        )
        best = max(models, key=_merit)
        if best.controls and any(control.site == best.refusal for control in best.controls):
            self.tabs.setCurrentIndex(self._controls_tab)
        self.methods.setCurrentCell(models.index(kept or best), 0)
        self._offer_more()
        self.body.show_content()

    def _offer_more(self) -> None:
        n_tried = len(self.models)
        has_others = n_tried < len(DECODERS) and not self.draft.is_prompted
        self.more_button.setVisible(has_others and not self.more_tasks.is_busy)
        is_networks = n_tried > len(_OTHERS)
        self.more_button.setText(
            tr("Try the neural networks too (minutes)")
            if is_networks
            else tr("Try the other detectors")
        )

    def _set_point(self, point: OperatingPoint) -> None:
        place = self.methods.currentRow()
        self.models[place] = self.model.at_point(point)
        for n, text in enumerate(_comparison(self.model)):
            self.methods.item(place, n).setText(text)
        self._show_model()

    def _what_next(self, model: Model) -> str:
        if model.usable or not model.prompted:
            early = tr(
                "The recording ended early, because the signal was clear. More trials are not "
                "needed, but would make these figures more exact."
            )
            return early if self.draft.is_cut_short else verdict.trials_advice(model)
        practice = tr(
            "This is common, and not the patient's fault. Go on to practice with the drawn arm: "
            "those trials count, and the robot is offered once the signal is clear."
        )
        if self.draft.is_cut_short and model.refusal == "chance":
            more = tr(
                "The recording ended early on good answers, but this stricter test needs more "
                "trials: try “Record more” in step 4 first."
            )
            return f"{more} {practice}"
        return practice

    def _show_model(self) -> None:
        if not self.models:
            return
        model, grade = self.model, verdict.grade(self.model)
        set_tone(self._verdict, grade)
        mark = {"good": "✓ ", "warning": "! ", "danger": "✕ "}[grade]
        self.headline.setText(mark + verdict.headline(model))
        self.summary.setText(score_words.summary(model.scores, model.provenance.cue_locked))
        self.cautions.setText(" ".join(verdict.cautions(model, self.draft.is_cut_short)))
        self.advice.setText(self._what_next(model))
        if model.prompted and not model.usable:
            self.next_text = tr("Save and go on to practice")
        for note in (self.advice, self.cautions):
            note.setVisible(bool(note.text()))
        is_poor = all(verdict.grade(each) != "good" for each in self.models)
        self._offer.setVisible(is_poor and not model.prompted)
        self.controls.setHorizontalHeaderLabels(verdict.control_headings(model))
        self.controls.set_rows(verdict.control_rows(model))
        self.controls.fit_rows()
        self.control_answer.setText(verdict.control_answer(model))
        self._control_terms.setText(verdict.control_terms(model))
        for control in (self.points, self.sensitivity):
            control.set_model(model)
            control.setEnabled(model.usable)
        self.learning.set_rows(verdict.learning_rows(model))
        self.learning.fit_rows()
        self.tabs.setTabVisible(self._learning_tab, bool(model.learning.steps))
        self.curve.show_curve(model.point.curve, model.prompted)
        self.trade_off.show_points(model)
        held = score_words.held_row(model.held_share or 0.0)
        self.figures.set_rows([*score_words.score_rows(model.scores), held])
        self.figures.fit_rows()
        method = tr(
            "{method} on {channels}; threshold {threshold:.2f}. Five chronological folds, nested; "
            "EEG alone, after every hold. Picking the best detector or setting after seeing these "
            "figures flatters them a little.",
            method=model.method,
            channels=", ".join(model.channels),
            threshold=model.threshold,
        )
        classes = [verdict.movement_summary(model)] if model.movement_accuracy is not None else []
        lines = [score_words.score_terms(model.scores), method, verdict.cleaning_summary(model)]
        lines += [verdict.blend_summary(model), *classes]
        self._technical.setText("\n".join(filter(None, lines)))


def _merit(model: Model) -> tuple[bool, int]:
    scores = model.scores
    return model.usable, scores.n_hits - scores.n_false if isinstance(scores, Scores) else 0


def _comparison(model: Model) -> list[str]:
    mark = "✓ " if model.usable else "✕ "
    return [mark + model.decoder.title, *score_words.brief(model.scores)]
