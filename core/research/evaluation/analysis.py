"""Evaluating decoders, each by the procedure of its paper: request, steps and result."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import mne
import numpy as np
from matplotlib.figure import Figure

from ...base.errors import PremotorError, about
from ...base.progress import Progress, portion, portions
from ...base.text import listed, tr
from ...calibration.requirements import require_sound
from ...decoders.base import Decoder
from ...decoders.methods.ar_svm import ArR2Svm, ArSvm
from ...decoders.methods.slow_potentials import SlowPotentialLda
from ...decoders.registry import make_decoder
from ...decoders.selection import ChannelChoice, candidate_channels
from ..loaded_study import LoadedStudy
from ..recordings import Span, Study, StudyRun, eeg_of
from ..trial_review import Trial, TrialReview, decoding_check
from ..view import FigureFormat, View, look_up, mne_info
from .cross_validation import DecodingTask
from .figures import evaluation_view
from .metrics import Evaluation, Evaluations
from .papers import darmakusuma, gudino, lew, same_limb
from .windows import FilteredRuns


@dataclass(frozen=True)
class EvaluationRequest:
    study: Study
    method: str = "auto"
    """Or several to compare, with commas between them."""
    select: str | None = None
    offline: bool = False
    """Also with the papers' zero-phase filters."""
    choice: ChannelChoice = field(default_factory=ChannelChoice)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(listed(self.method))) or (self.method,)


@dataclass(frozen=True, eq=False)
class EvaluationResult:
    """The result of `evaluate`."""

    evaluations: Evaluations = field(repr=False)
    simulated: bool
    warnings: tuple[str, ...]
    trials: tuple[Trial, ...] = field(repr=False)
    view: View = field(repr=False)

    @property
    def balanced_accuracy(self) -> float | None:
        """With causal filters. For several methods, see `of`."""
        return self.of().metrics["balanced_accuracy"].value

    def of(self, method: str | None = None, filters: str = "causal") -> Evaluation:
        """One method's figures, with "causal" or "offline" filters."""
        by_filters = look_up(self.evaluations, method, tr("method"))
        return look_up(by_filters, filters, tr("kind of filter"))

    def to_mne(
        self, curve: str | None = None, method: str | None = None, filters: str = "causal"
    ) -> mne.EvokedArray:
        """A curve over time, the first unless named, with the channels mean, sd and chance."""
        evaluation = self.of(method, filters)
        if not evaluation.curves:
            raise PremotorError(
                tr("This method's procedure gives no curve over time."),
                tr("Read its metrics and confusion, or evaluate scp-lda, ar-svm or ar-r2-svm."),
            )
        each = look_up(evaluation.curves, curve or next(iter(evaluation.curves)), tr("curve"))
        rows = {"mean": each.mean, "sd": each.sd, "chance": each.chance}
        known = {name: row for name, row in rows.items() if row is not None}
        values, info = np.array(list(known.values())), mne_info(list(known), each.times, "misc")
        return mne.EvokedArray(
            values, info, each.times[0], each.title, evaluation.n_trials, verbose="error"
        )

    def plot(self, *, size: Span = FigureFormat.size) -> Figure:
        """The curves and the confusion matrix; `size` is in inches."""
        return self.view.plot(size)


def evaluate_study(
    request: EvaluationRequest, loaded: LoadedStudy, progress: Progress
) -> tuple[EvaluationResult, TrialReview]:
    """Review the trials, and evaluate each method on those that are used."""
    reviewed = loaded.review(decoding_check(loaded.study.cued), portion(progress, 0, 0.05))
    results = evaluations(request, reviewed.runs, portion(progress, 0.05, 1))
    view, simulated = evaluation_view(results, reviewed.runs), loaded.is_simulated
    warnings = *loaded.warnings, *reviewed.notes, *view.notes
    view = replace(view, notes=warnings, is_simulated=simulated)
    return EvaluationResult(results, simulated, warnings, tuple(reviewed.trials), view), reviewed


def evaluations(
    request: EvaluationRequest, runs: list[StudyRun], progress: Progress
) -> Evaluations:
    """Each method of the request, with each kind of filter."""
    if request.study.cleaning.correct_eyes:
        raise PremotorError(
            tr("Eye correction learns from all trials, so it would let the tested ones in."),
            tr("Leave it out of an evaluation. A calibration learns it within each fold."),
        )
    # All are made first, so that a missing PyTorch is reported before minutes of work.
    decoders = [make_decoder(method, request.select) for method in request.methods]
    kinds, cued = ["causal", "offline"] if request.offline else ["causal"], request.study.cued
    results: Evaluations = {}
    for decoder, share in portions(progress, decoders):
        with about(decoder.name) if len(decoders) > 1 else nullcontext():
            results[decoder.name] = {
                kind: evaluate_decoder(runs, decoder, request.choice, cued, kind == "offline", part)
                for kind, part in portions(share, kinds)
            }
    return results


def evaluate_decoder(
    runs: Sequence[StudyRun],
    decoder: Decoder,
    choice: ChannelChoice,
    cued: bool,
    offline: bool,
    progress: Progress,
) -> Evaluation:
    """By its paper's procedure; one with no paper gets that of the same-limb study."""
    require_sound([run.as_run() for run in runs])
    procedure = same_limb.evaluate
    if isinstance(decoder, SlowPotentialLda):
        procedure = lew.evaluate
    elif isinstance(decoder, ArSvm):
        procedure = darmakusuma.evaluate if isinstance(decoder, ArR2Svm) else gudino.evaluate
    progress(0.0, tr("Filtering"))
    task = decoding_task(runs, decoder, choice, cued, offline)
    result = procedure(task, progress)
    if choice.best and (choice.fixed or choice.best > len(task.study.channels)):
        note = tr(
            "Choosing the best {count} has no effect: the channels are named, or are fewer.",
            count=choice.best,
        )
        result.notes.append(note)
    if choice.exclude:
        result.notes.append(_left_out(task, eeg_of(runs)))
    result.notes.append(
        tr(
            "These are single windows, with rest from one place in each trial, which flatters even "
            "the causal figures. Only a calibration shows what a patient would get."
        )
    )
    return result


def decoding_task(
    runs: Sequence[StudyRun], decoder: Decoder, choice: ChannelChoice, cued: bool, offline: bool
) -> DecodingTask:
    """Choose the candidate channels, and filter them."""
    if isinstance(decoder, SlowPotentialLda):
        decoder = replace(decoder, rows_alike=1)
    channels = candidate_channels(eeg_of(runs), choice, decoder)
    return DecodingTask(FilteredRuns.of(runs, decoder, channels, offline), choice, cued, offline)


def _left_out(task: DecodingTask, eeg: list[str]) -> str:
    otherwise = candidate_channels(eeg, replace(task.choice, exclude=()), task.study.decoder)
    if lost := [name for name in otherwise if name not in task.study.channels]:
        return tr("Channels left out: {names}.", names=", ".join(lost))
    return tr(
        "Leaving out {names} changes nothing: they are named, or this method does not read them.",
        names=", ".join(task.choice.exclude),
    )
