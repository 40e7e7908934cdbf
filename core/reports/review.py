"""A stored therapy session, read back: its summary, its story in words, and its replay."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..base.errors import PremotorError
from ..base.progress import Progress, portions
from ..base.text import tr
from ..calibration.averages import motor_erd
from ..clinic.sessions import StoredSession, Summary
from ..decoders.model import Model
from ..detection.blocks import Block, blocks_of
from ..detection.detector import Detector
from ..detection.holds import Hold
from ..detection.prompts import Prompt
from ..files.reader import read_recording
from ..files.tables import write_table
from ..online.session_log import LOG_SUFFIX, Entry, Kind, StoredLog, moves_made, read_session_log
from ..protocols.onsets import ONSET
from ..signals.recording import Event, Recording
from ..therapy.plan import TherapyPlan
from ..therapy.visit import REST_SHARE

_EXPORTED_KINDS = ("trigger", "assist", "onset", "robot-move", "robot-onset", "robot-done")
_PROMPT_KINDS = ("prompt", "no-movement")
# The ERD's baseline is then the second before the prompt.
_ERD_AFTER_PROMPT_S = 2.0


@dataclass(frozen=True)
class SessionReview:
    stored: StoredSession
    recording: Recording
    log: StoredLog
    plan: TherapyPlan
    summary: Summary


def load_session(stored: StoredSession, progress: Progress) -> SessionReview:
    recording = read_recording(stored.path, progress=progress)
    log = read_session_log(stored.path.with_suffix(LOG_SUFFIX))
    entries = log.entries
    plan = TherapyPlan.logged_in(entries)
    onsets = [entry for entry in entries if entry.kind == Kind.ONSET]
    movements = [entry.time for entry in (onsets if plan.has_onsets else moves_made(entries))]
    if plan.window_s:
        movements = [
            entry.time + _ERD_AFTER_PROMPT_S for entry in entries if entry.kind == Kind.PROMPT
        ]
    summary = Summary(
        plan.tally(entries, recording.duration),
        recording.duration / 60,
        motor_erd(recording, np.array(movements), plan.arm),
        practice=not plan.robot_url,
        simulated=recording.simulated,
        emg_gated=bool(plan.emg_gate),
        interrupted=not any(entry.kind == Kind.END for entry in entries),
        prompted=plan.window_s is not None,
    )
    return SessionReview(stored, recording, log, plan, summary)


def summarise(
    sessions: Sequence[StoredSession], progress: Progress
) -> list[tuple[StoredSession, Summary]]:
    summaries = []
    for session, part in portions(progress, sessions):
        # A damaged session must not hide the others. Opening it shows its error.
        with suppress(PremotorError):
            summaries.append((session, load_session(session, part).summary))
    return summaries


def write_log_table(review: SessionReview, path: Path) -> None:
    """Every entry of the log, one a row."""
    entries = sorted(review.log.entries, key=lambda entry: entry.time)
    rows = [
        (round(e.time, 3), e.kind, e.text, e.value, e.held, review.summary.simulated)
        for e in entries
    ]
    write_table(path, ("time_s", "kind", "text", "value", "held", "simulated"), rows)


def annotated(review: SessionReview) -> Recording:
    """The session's EEG with its triggers and movements as events. Notes may be personal."""
    logged = [
        Event(entry.time, entry.kind + ("/held" if entry.held else ""))
        for entry in review.log.entries
        if entry.kind in _EXPORTED_KINDS + _PROMPT_KINDS and entry.time <= review.recording.duration
    ]
    # The source's own "onset" markers would otherwise count each movement twice.
    marked = set(review.recording.event_counts())
    added = [Event(time, f"session/{kind}" if kind in marked else kind) for time, kind in logged]
    return replace(review.recording, events=tuple(sorted([*review.recording.events, *added])))


def replays_alike(review: SessionReview, model: Model) -> bool:
    """Whether the raw signal, with the logged settings and prompts, gives the same triggers."""
    recording, log = review.recording, review.log
    changes, levels = (
        {round(e.time * recording.sfreq): e.value or 0.0 for e in log.entries if e.kind == kind}
        for kind in ("threshold", "rest-level")
    )
    detector = Detector(model, recording.sfreq, recording.channels)
    for entry in log.entries:
        if entry.kind in _PROMPT_KINDS:
            detector.prompt(Prompt(entry.time, entry.text, entry.kind == Kind.PROMPT))
    replayed = []
    for block in blocks_of(recording):
        stop = block.start + len(block.data)
        cuts = sorted({block.start, stop, *(n for n in changes | levels if block.start < n < stop)})
        for first, last in pairwise(cuts):
            detector.threshold = changes.get(first, detector.threshold)
            detector.rest_level = levels.get(first, detector.rest_level)
            piece = Block(first, recording.data[first:last], block.events)
            replayed += [trigger.time for trigger in detector.push(piece).triggers]
    # After a crash, either file may be the longer one.
    end = min(recording.duration, log.times.max(initial=0))
    logged = [entry.time for entry in log.entries if entry.kind == Kind.TRIGGER]
    again, before = (
        sorted(round(time * recording.sfreq) for time in times if time < end - 1e-6)
        for times in (replayed, logged)
    )
    return again == before


def describe(entry: Entry) -> str | None:
    """An entry in a therapist's words; None for the ones that only an engineer wants."""
    if entry.held:
        what = tr("Manual assist") if entry.kind == Kind.ASSIST else tr("Trigger")
        return tr("{what} held back: {why}", what=what, why=Hold(entry.held).explanation)
    value = entry.value or 0.0
    return {
        "trigger": tr("Trigger"),
        "assist": tr("Manual assist"),
        "prompt": tr("Prompt"),
        "no-movement": tr("No-movement prompt"),
        "warning": entry.text,
        "reconnected": entry.text,
        "onset": tr("The patient began to move"),
        "robot-move": tr("Robot told to move") + ("" if entry.text == ONSET else f": {entry.text}"),
        "arm": tr("Armed"),
        "disarm": tr("Disarmed: {why}", why=entry.text),
        "pause": tr("Paused"),
        "set": tr("A break, before set {number:g}", number=value),
        "resume": tr("Resumed"),
        "false-start": tr("Marked as a false start"),
        "sensitivity": tr("Sensitivity set to allow a start in {share:.0%} of rests", share=value)
        if entry.text == REST_SHARE
        else tr("Sensitivity set to {budget:g} false starts a minute", budget=value),
        "rest-check": tr("Rest check: {finding}", finding=entry.text),
        "onsets-lost": tr("The onset signal was lost, so starts are not judged"),
        "onsets-back": tr("The onset signal is back"),
        "fault": entry.text,
        "move-failed": tr("The robot did not take the last move"),
        "note": tr("Note: {text}", text=entry.text),
    }.get(entry.kind)
