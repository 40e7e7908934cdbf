"""The trials of a recording, and why some of them are rejected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import scipy  # Its subpackages load on first use, after the window has opened.

from ..base.text import tr
from ..signals.channels import columns_of, names_of
from ..signals.cues import CueKind, cue_spans
from ..signals.electrodes import is_peripheral
from ..signals.recording import Event, Recording
from .attempts import is_whole
from .onsets import CUE_LAG_S
from .protocol import Protocol

_ARTEFACT_WINDOW_S = (-1.5, 0.5)
_ARTEFACT_UV = 150.0
_ARTEFACT_FACTOR = 3.0
_SAME_TRIAL_S = 3.0
MOVEMENT_WINDOW_S = (-2.0, 3.0)
"""All that a movement's scores rest on: a hit may come at -1 s, and looks a second back."""


class Reason(StrEnum):
    NONE = ""
    EARLY = "early"
    LATE = "late"
    NO_MOVEMENT = "no-movement"
    UNASKED = "unasked"
    GAP = "gap"
    ARTEFACT = "artefact"
    CUT_SHORT = "cut-short"
    MARKED = "marked"

    @property
    def explanation(self) -> str:
        return {
            Reason.NONE: "",
            Reason.EARLY: tr("Started too early"),
            Reason.LATE: tr("Started too late"),
            Reason.NO_MOVEMENT: tr("No movement found"),
            Reason.UNASKED: tr("Moved without a cue"),
            Reason.GAP: tr("Too near a start or gap"),
            Reason.ARTEFACT: tr("Large artefact in the EEG"),
            Reason.CUT_SHORT: tr("Cut short"),
            Reason.MARKED: tr("Marked as bad in the file"),
        }[self]


@dataclass(frozen=True)
class Trial:
    found_at: float
    """Where the onset was first put. It identifies the trial after the onset has been moved."""
    onset: float
    movement: str
    span: tuple[float, float]
    """What is left out if the trial is rejected."""
    reason: Reason = Reason.NONE
    accepted: bool = True

    def rejected_for(self, reason: Reason) -> "Trial":
        return replace(self, reason=reason, accepted=False) if reason else self


def find_trials(
    recording: Recording,
    onsets: Sequence[Event],
    protocol: Protocol | None,
    settling_s: float,
    attempt_s: float | None = None,
) -> list[Trial]:
    """With a protocol its cues define the trials; without one, each onset is a trial.

    With `attempt_s` they are prompted attempts of that length. One that an artefact spoils is then
    kept, since the robot would miss it, unless the file marks it.
    """
    if protocol is None:
        trials = [_trial_at(*onset) for onset in onsets]
    else:
        trials = _cued_trials(recording, onsets, protocol)
    sizes = np.array([_peak_to_peak(recording, trial.onset) for trial in trials])
    finite = sizes[np.isfinite(sizes)]
    limit = max(_ARTEFACT_UV, _ARTEFACT_FACTOR * np.median(finite)) if len(finite) else np.inf
    restarts = np.array([0.0, *recording.gaps])

    def signal_fault(trial: Trial, size: float) -> Reason:
        since = trial.onset - restarts
        if np.isnan(size) or ((since > -_ARTEFACT_WINDOW_S[1]) & (since < settling_s)).any():
            return Reason.GAP
        return Reason.ARTEFACT if attempt_s is None and size > limit else Reason.NONE

    lag_s = CUE_LAG_S if attempt_s else 0.0
    return [
        trial.rejected_for(
            Reason.MARKED
            if is_trial_marked(recording, trial.onset - lag_s, attempt_s)
            else trial.reason or signal_fault(trial, size)
        )
        for trial, size in zip(trials, sizes, strict=True)
    ]


def is_trial_marked(recording: Recording, time: float, window_s: float | None = None) -> bool:
    """Whether a mark touches the movement at this time or, with `window_s`, the prompt or rest."""
    start, stop = MOVEMENT_WINDOW_S if window_s is None else (0.0, window_s)
    return recording.is_marked_bad(time + start, time + stop)


def _trial_at(onset: float, movement: str) -> Trial:
    return Trial(onset, onset, movement, (onset + _ARTEFACT_WINDOW_S[0], onset + _SAME_TRIAL_S))


def _cued_trials(recording: Recording, onsets: Sequence[Event], protocol: Protocol) -> list[Trial]:
    shortest, longest = protocol.wait_s
    trials: list[Trial] = []
    for cue, start, end in cue_spans(recording):
        within = [onset for onset in onsets if start <= onset.time < end]
        if cue.kind == CueKind.MOVE_NOW:
            reason = Reason.NONE if is_whole(start, end, protocol.window_s) else Reason.CUT_SHORT
            trials.append(_trial_at(start + CUE_LAG_S, cue.movement).rejected_for(reason))
        elif cue.kind == CueKind.MOVE and within:
            time, label = within.pop(0)
            wait = time - start
            reason = (
                Reason.EARLY if wait < shortest else Reason.LATE if wait > longest else Reason.NONE
            )
            trials.append(_trial_at(time, cue.movement or label).rejected_for(reason))
        elif cue.kind == CueKind.MOVE:
            middle = (start + end) / 2
            empty = Trial(middle, middle, cue.movement or protocol.movements[0], (start, end))
            trials.append(empty.rejected_for(Reason.NO_MOVEMENT))
        for time, _ in within:
            is_return = bool(trials) and time - trials[-1].onset < _SAME_TRIAL_S
            if cue.kind != CueKind.PAUSE and not is_return:
                trials.append(_trial_at(time, protocol.movements[0]).rejected_for(Reason.UNASKED))
    return trials


def _peak_to_peak(recording: Recording, onset: float) -> float:
    """The largest swing of a central channel around the onset; NaN if signal is missing there."""
    eeg = [n for n in names_of(recording.channels, "eeg") if n not in recording.bad_channels]
    central = [name for name in eeg if not is_peripheral(name)] or eeg
    start, stop = (round((onset + edge) * recording.sfreq) for edge in _ARTEFACT_WINDOW_S)
    window = recording.data[max(0, start) : stop, columns_of(recording.channels, central)]
    window = window[:, np.isfinite(window).any(axis=0)]
    if stop > recording.n_samples or not window.size or not np.isfinite(window).all():
        return np.nan
    # A mean over 0.1 s holds whole periods of both 50 and 60 Hz, so mains does not count.
    kernel = np.ones((max(1, round(0.1 * recording.sfreq)), 1))
    smooth = scipy.signal.fftconvolve(
        scipy.signal.detrend(window.astype(float), axis=0), kernel, "valid"
    )
    return float(np.ptp(smooth, axis=0).max() / len(kernel))
