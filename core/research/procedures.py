"""Evaluating a decoder by the procedure of the paper that it comes from."""

from collections.abc import Sequence
from dataclasses import replace

from ..analysis.requirements import require_sound
from ..decoders.ar_svm import ArR2Svm, ArSvm
from ..decoders.base import Decoder
from ..decoders.selection import ChannelChoice, candidate_channels
from ..decoders.slow_potentials import SlowPotentialLda
from ..progress import Progress
from ..text import tr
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
        procedure, decoder = lew.evaluate, replace(decoder, rows_alike=1)
    elif isinstance(decoder, ArSvm):
        procedure = darmakusuma.evaluate if isinstance(decoder, ArR2Svm) else gudino.evaluate
    progress(0.0, tr("Filtering"))
    channels = candidate_channels(eeg_of(runs), choice, decoder)
    study = FilteredStudy.of(runs, decoder, channels, offline)
    result = procedure(Task(study, choice, cued, offline), progress)
    n_restless = sum(t.rest[1] - t.rest[0] < decoder.window_s for t in study.trials)
    if n_restless:
        result.notes.append(tr("Trials with no whole window of rest: {count}.", count=n_restless))
    result.notes.append(
        tr(
            "These are single windows, with rest from one place in each trial, which flatters even "
            "the causal figures. Only a calibration shows what a patient would get."
        )
    )
    return result
