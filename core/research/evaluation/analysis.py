"""From the request for an evaluation to its results."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

from ...base.errors import PremotorError, about
from ...base.progress import Progress, portions
from ...base.text import listed, tr
from ...calibration.requirements import require_sound
from ...decoders.base import Decoder
from ...decoders.methods.ar_svm import ArR2Svm, ArSvm
from ...decoders.methods.slow_potentials import SlowPotentialLda
from ...decoders.registry import make_decoder
from ...decoders.selection import ChannelChoice, candidate_channels
from ..recordings import Study, StudyRun, eeg_of, onset_statistics
from ..view import View
from .cross_validation import Task
from .figures import comparison_view, evaluation_view
from .metrics import Evaluation, Evaluations
from .papers import darmakusuma, gudino, lew, same_limb
from .windows import FilteredStudy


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


def evaluations(
    request: EvaluationRequest, runs: list[StudyRun], progress: Progress
) -> Evaluations:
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


def view_of(results: Evaluations, runs: list[StudyRun]) -> View:
    if len(results) > 1:
        return comparison_view(results, onset_statistics(runs))
    ((method, by_kind),) = results.items()
    return evaluation_view(method, by_kind, onset_statistics(runs))


def evaluated_view(request: EvaluationRequest, runs: list[StudyRun], progress: Progress) -> View:
    return view_of(evaluations(request, runs, progress), runs)


def evaluate_decoder(
    runs: Sequence[StudyRun],
    decoder: Decoder,
    choice: ChannelChoice,
    cued: bool,
    offline: bool,
    progress: Progress,
) -> Evaluation:
    require_sound([run.as_run() for run in runs])
    procedure = same_limb.evaluate
    if isinstance(decoder, SlowPotentialLda):
        procedure = lew.evaluate
    elif isinstance(decoder, ArSvm):
        procedure = darmakusuma.evaluate if isinstance(decoder, ArR2Svm) else gudino.evaluate
    progress(0.0, tr("Filtering"))
    task = prepare(runs, decoder, choice, cued, offline)
    result = procedure(task, progress)
    if choice.best and (choice.fixed or choice.best > len(task.study.channels)):
        result.notes.append(
            tr(
                "Choosing the best {count} has no effect: the channels are named, or are fewer.",
                count=choice.best,
            )
        )
    if choice.exclude:
        result.notes.append(_left_out(task, eeg_of(runs)))
    result.notes.append(
        tr(
            "These are single windows, with rest from one place in each trial, which flatters even "
            "the causal figures. Only a calibration shows what a patient would get."
        )
    )
    return result


def prepare(
    runs: Sequence[StudyRun], decoder: Decoder, choice: ChannelChoice, cued: bool, offline: bool
) -> Task:
    if isinstance(decoder, SlowPotentialLda):
        decoder = replace(decoder, rows_alike=1)
    channels = candidate_channels(eeg_of(runs), choice, decoder)
    return Task(FilteredStudy.of(runs, decoder, channels, offline), choice, cued, offline)


def _left_out(task: Task, eeg: list[str]) -> str:
    otherwise = candidate_channels(eeg, replace(task.choice, exclude=()), task.study.decoder)
    if lost := [name for name in otherwise if name not in task.study.channels]:
        return tr("Channels left out: {names}.", names=", ".join(lost))
    return tr(
        "Leaving out {names} changes nothing: they are named, or this method does not read them.",
        names=", ".join(task.choice.exclude),
    )
