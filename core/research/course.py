"""Would a course of therapy have worked? Recorded visits, through its check and its learning."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..base.errors import PremotorError, about
from ..base.progress import Progress, portion, portions, silent
from ..base.text import listed, tr
from ..calibration import verdict
from ..calibration.dataset import Run
from ..calibration.fitting import as_recordings, calibrate
from ..calibration.requirements import require_poolable
from ..calibration.scoring import share_interval
from ..decoders.model import Model
from ..decoders.scores import Interval, PromptScores
from ..files.cohort_table import read_visits
from ..files.reader import RecordingSource, as_recording
from ..learning.recorded_visit import PlayedVisit, RecordedCourse
from ..learning.relearning import Learner
from ..protocols.attempts import find_attempts
from ..protocols.onsets import OnsetSpec, find_onsets, is_by_label
from ..signals.channels import columns_of
from ..signals.recording import Recording
from .recordings import Span
from .view import Style, View

SIZE = (8.0, 4.5)
"""Of the figure, in inches."""


@dataclass(frozen=True)
class CourseVisit:
    """What the robot would have done in one visit. Intervals are 95 %."""

    visit: str
    n_prompts: int
    n_answered: int
    n_rests: int
    n_rests_answered: int
    median_answer_s: float | None
    usable: bool
    """Whether the detector may drive a robot after this visit."""
    warnings: tuple[str, ...]
    blocked: str | None = None
    """What would have kept the robot from being armed, such as "dead-electrode"."""
    learning: tuple[str, ...] = ()
    """What became of the detector in the breaks, in order."""

    @property
    def answer_rate(self) -> float | None:
        """The share of prompts with a move; None with no prompt."""
        return self.n_answered / self.n_prompts if self.n_prompts else None

    @property
    def rest_rate(self) -> float | None:
        """The share of rests with a move, which is also the chance level of the prompts."""
        return self.n_rests_answered / self.n_rests if self.n_rests else None

    @property
    def intervals(self) -> tuple[Interval, Interval]:
        """Of these two."""
        at_prompts = share_interval(self.n_answered, self.n_prompts)
        return at_prompts, share_interval(self.n_rests_answered, self.n_rests)


@dataclass(frozen=True, eq=False)
class CourseResult:
    """The visits in order. The first has its calibration's nested figures."""

    visits: tuple[CourseVisit, ...]
    model: Model = field(repr=False)
    """The detector that is in force at the end."""
    simulated: bool

    def plot(self, *, size: Span = SIZE) -> Figure:
        """The shares of prompts and of rests that were answered, by visit."""
        return self.view().plot(size)

    def view(self) -> View:
        """The figure, with its table and its JSON."""
        headings = [tr("Visit"), tr("Prompts answered"), tr("Rests answered"), tr("Median s")]
        headings += [tr("Robot")]
        summary = {"visits": list(map(_json, self.visits)), "simulated": self.simulated}
        caption = tr(
            "Moves at the robot, after every hold, with 95 % intervals. The first visit is "
            "cross-validated; in the others, each trial was scored before it was learnt from."
        )
        notes = [f"{each.visit}: {text}" for each in self.visits for text in each.warnings]
        rows = list(map(_row, self.visits))
        return View(caption, self._paint, headings, rows, summary, notes, None, self.simulated)

    def _paint(self, figure: Figure, style: Style) -> None:
        axes, places = figure.add_subplot(), np.arange(len(self.visits))
        for n, title in enumerate((tr("Prompts answered"), tr("Rests with a move"))):
            rates = [(each.answer_rate, each.rest_rate)[n] for each in self.visits]
            shares = 100 * np.array(rates, float)
            bounds = 100 * np.array([each.intervals[n] for each in self.visits]).T
            bars: dict[str, Any] = {"marker": "os"[n], "capsize": 3, "clip_on": False}
            axes.errorbar(places, shares, abs(bounds - shares), label=title, **bars | style.line(n))
        budget = 100 * self.model.false_budget
        axes.axhline(budget, color=style.muted, lw=0.8, ls=":", label=tr("Allowed at rest"))
        marks = [each.blocked or ("" if each.usable else tr("no robot")) for each in self.visits]
        names = [f"{v.visit}\n{mark}".strip() for v, mark in zip(self.visits, marks, strict=True)]
        axes.set_xticks(places, names, rotation=45 * (len(names) > 10))
        axes.set(xlim=(-0.4, len(places) - 0.6), ylim=(0, 100), ylabel="%", xlabel=tr("Visit"))
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside upper center", ncols=3, frameon=False)


def course(
    visits: "str | Path | Mapping[str, RecordingSource | Sequence[RecordingSource]]",
    onsets: OnsetSpec,
    *,
    prompted: bool = False,
    rest: OnsetSpec | None = None,
    window: float | None = None,
    progress: Progress = silent,
) -> CourseResult:
    """Calibrate on one person's first visit, and play the others as therapy would meet them.

    `visits` is the path of a table with the columns `visit` and `file`, or a dict from each
    visit's name to its recordings, in order of time. `onsets`, `prompted`, `rest` and `window`
    (s) are as for `calibrate`, with one spec for all recordings; `prompted` must be set.

    Each later visit has the rest check on its first 25 s, and warnings are taken as confirmed.
    Blocked visits and models that are not usable are scored all the same.
    """
    return play_course(visits, onsets, prompted, rest, window, as_recording, progress)


def play_course(
    visits: Any,
    onsets: OnsetSpec,
    prompted: bool,
    rest: OnsetSpec | None,
    window: float | None,
    read: Callable[[Any], Recording],
    progress: Progress,
) -> CourseResult:
    """As `course`, with the files read by `read`."""
    if not prompted:
        raise PremotorError(
            tr("Only a course of prompted attempts can be played."), tr("Add --prompted.")
        )
    (first, sources), *later = _listed(visits).items()
    recordings = [read(source) for source in sources]
    with about(tr("Visit {name}", name=first)):
        share = portion(progress, 0, 1 / (1 + len(later)))
        model = calibrate(
            recordings, onsets, prompted=True, rest=rest, window=window, progress=share
        )
    runs = [_run(each, onsets, rest, model) for each in recordings]
    played, results = RecordedCourse(Learner(model), runs), [_calibration(first, model)]
    for (name, sources), part in portions(portion(progress, 1 / (1 + len(later)), 1), later):
        today, runs, warnings = [read(source) for source in sources], [], []
        for number, recording in enumerate(today, 1):
            file = recording.file_name or tr("Visit {name}, recording {n}", name=name, n=number)
            with about(file):
                runs.append(_run(recording, onsets, rest, model))
            try:
                for earlier in recordings:
                    require_poolable([earlier, recording])
            except PremotorError as error:
                warnings.append(f"{file}: {error.cause}")
            recordings.append(recording)
        visit = played.play(runs, part)
        results.append(_later(name, visit, played.learner.model.usable, warnings))
    return CourseResult(tuple(results), played.learner.model, any(r.simulated for r in recordings))


def _listed(visits: Any) -> Mapping[str, Sequence[Any]]:
    if isinstance(visits, str | os.PathLike):
        return read_visits(Path(visits))
    if not (isinstance(visits, Mapping) and visits):
        raise PremotorError(
            tr("No visits were given."),
            tr("Give the path of a table, or a dict from each visit's name to its recordings."),
        )
    return {str(name): as_recordings(given) for name, given in visits.items()}


def _run(recording: Recording, onsets: OnsetSpec, rest: OnsetSpec | None, model: Model) -> Run:
    """A later recording need not have every label: it may be all rest."""
    assert model.prompting
    columns_of(recording.channels, model.inputs)
    rests = None if rest is None else _present(recording, rest)
    found = find_attempts(recording, _present(recording, onsets), rests, model.prompting.window_s)
    if not (found.whole_prompts or found.rests):
        find_onsets(recording, onsets)
        raise PremotorError(tr("It has no whole prompt or rest."), tr("Leave it out."))
    return Run(recording, found.whole_prompts, rests=found.rests)


def _present(recording: Recording, spec: OnsetSpec) -> OnsetSpec:
    if not (isinstance(spec, str) and is_by_label(spec)) or spec in recording.event_counts():
        return spec
    events = []
    for label in listed(spec):
        with suppress(PremotorError):
            events += find_onsets(recording, label)
    return events


def _calibration(name: str, model: Model) -> CourseVisit:
    scores = model.scores
    assert isinstance(scores, PromptScores)
    counts = scores.n_prompts, scores.n_answered, scores.n_rests, scores.n_rests_answered
    refusal = [] if model.usable else [verdict.headline(model) + "."]
    warnings = (*refusal, *verdict.cautions(model))
    return CourseVisit(name, *counts, scores.median_answer_s, model.usable, warnings)


def _later(name: str, visit: PlayedVisit, usable: bool, warnings: Sequence[str]) -> CourseVisit:
    check, answered = visit.check, [delay for delay in visit.at_prompts if delay < math.inf]
    assert check
    said = (*[check.finding] * bool(check.blocked), *check.warnings, *warnings, *visit.problems)
    return CourseVisit(
        name,
        len(visit.at_prompts),
        len(answered),
        len(visit.at_rests),
        sum(delay < math.inf for delay in visit.at_rests),
        float(np.median(answered)) if answered else None,
        usable,
        tuple(dict.fromkeys(said)),
        check.blocked.value if check.blocked else None,
        tuple(step.finding.value for step in visit.steps),
    )


def _json(visit: CourseVisit) -> dict[str, object]:
    names = "answer_rate_interval", "rest_rate_interval"
    rates = {"answer_rate": visit.answer_rate, "rest_rate": visit.rest_rate}
    return asdict(visit) | rates | dict(zip(names, visit.intervals, strict=True))


def _row(visit: CourseVisit) -> list[str]:
    counts = (visit.n_answered, visit.n_prompts), (visit.n_rests_answered, visit.n_rests)
    shares = [
        f"{count}/{total}, {count / total:.0%} [{100 * low:.0f}, {100 * high:.0f}]"
        if total
        else "–"
        for (count, total), (low, high) in zip(counts, visit.intervals, strict=True)
    ]
    median = "–" if visit.median_answer_s is None else f"{visit.median_answer_s:.1f}"
    robot = visit.blocked or (tr("yes") if visit.usable else tr("not usable"))
    return [visit.visit, *shares, median, robot]
