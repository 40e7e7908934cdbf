"""Evaluating a decoder by the procedure of the paper that it comes from."""

from collections.abc import Sequence
from dataclasses import replace

from ..base.progress import Progress
from ..base.text import tr
from ..calibration.requirements import require_sound
from ..decoders.base import Decoder
from ..decoders.methods.ar_svm import ArR2Svm, ArSvm
from ..decoders.methods.slow_potentials import SlowPotentialLda
from ..decoders.selection import ChannelChoice, candidate_channels
from .evaluation import Evaluation
from .papers import darmakusuma, gudino, lew, same_limb
from .papers.task import Task
from .study import StudyRun, eeg_of
from .windows import FilteredStudy


def evaluate(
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
