"""Runs without the channels, trials and rests that their files mark as bad."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..decoders.model import Prompting
from ..protocols.marks import MOVEMENT_WINDOW_S, is_trial_marked
from ..signals.recording import Recording
from .dataset import Run
from .marked_stretches import marked_spans
from .scoring import TRIAL_WINDOW_S
from .spans import Spans


def without_marked(
    runs: Sequence[Run], prompting: Prompting | None, eyes: Recording | None = None
) -> list[Run]:
    """A channel that one of the recordings marks, or the eye block, is marked in all."""
    recordings = [*(run.recording for run in runs), *filter(None, [eyes])]
    marked = {name for recording in recordings for name in recording.bad_channels}
    return [_without_trials(_marking(run, marked), prompting) for run in runs]


def _marking(run: Run, marked: set[str]) -> Run:
    names = tuple(channel.name for channel in run.recording.channels if channel.name in marked)
    return replace(run, recording=replace(run.recording, bad_channels=names))


def _without_trials(run: Run, prompting: Prompting | None) -> Run:
    """The rest of a spoilt trial is left out too, since it is no idle time."""
    recording, window_s = run.recording, prompting.window_s if prompting else None
    if not recording.bad_spans:
        return run
    times = [*(onset.time for onset in run.onsets), *run.rests]
    spoilt = [time for time in times if is_trial_marked(recording, time, window_s)]
    whole, scored = ((0.0, window_s),) * 2 if window_s else (MOVEMENT_WINDOW_S, TRIAL_WINDOW_S)
    needed = Spans.around(np.setdiff1d(times, spoilt), scored)
    left_out = Spans.around(np.array(spoilt), whole).without(needed)
    return replace(
        run,
        onsets=[onset for onset in run.onsets if onset.time not in spoilt],
        rests=[time for time in run.rests if time not in spoilt],
        ignored=Spans.joined([Spans.of(run.ignored), left_out, marked_spans(recording)]).pairs(),
        n_rejected=run.n_rejected + len(spoilt),
    )
