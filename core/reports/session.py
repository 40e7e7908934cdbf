"""A stored session read back with its recording: its ERD, its replay, and its log in words."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from ..base.progress import Progress
from ..base.text import tr
from ..calibration.averages import motor_erd
from ..decoders.model import Model
from ..detection.blocks import Block, blocks_of
from ..detection.detector import Detector
from ..detection.holds import Hold
from ..detection.prompts import Prompt
from ..files.reader import read_recording
from ..files.tables import write_table
from ..online.session_log import REST_SHARE, Entry, Kind, moves_made
from ..protocols.onsets import ONSET
from ..signals.recording import Event, Recording
from ..therapy.attempts import times_of
from ..therapy.plan import Signal
from ..therapy.record import Record

_PROMPT_KINDS = (Kind.PROMPT, Kind.NO_MOVEMENT)
_EXPORTED_KINDS = (
    *(Kind.TRIGGER, Kind.ASSIST, Kind.ONSET, *_PROMPT_KINDS),
    *(Kind.ROBOT_MOVE, Kind.ROBOT_ONSET, Kind.ROBOT_DONE),
)
# The ERD's baseline is then the second before the prompt.
_ERD_AFTER_PROMPT_S = 2.0


@dataclass(frozen=True)
class SessionReview:
    """A session whose recording could be read."""

    record: Record
    recording: Recording
    erd_percent: float | None


def load_session(record: Record, progress: Progress) -> SessionReview:
    """Raises if its recording is lost or damaged."""
    recording = read_recording(record.stored.path, progress=progress)
    entries, plan = record.log.entries, record.plan
    if plan.mode.is_prompted:
        movements = times_of(entries, Kind.PROMPT) + _ERD_AFTER_PROMPT_S
    elif plan.has_onsets:
        movements = times_of(entries, Kind.ONSET)
    else:
        movements = times_of(moves_made(entries), Kind.TRIGGER)
    return SessionReview(record, recording, motor_erd(recording, movements, plan.arm))


def write_log_table(record: Record, path: Path) -> None:
    """Every entry of the log, one a row."""
    plan, entries = record.plan, sorted(record.log.entries, key=lambda entry: entry.time)
    marks = plan.signal == Signal.SIMULATED, plan.standing.value
    rows = [
        (round(e.time, 3), e.kind.value, text, e.value, e.held, *marks, e.cause)
        for e in entries
        for text in [plan.to_json() if e.kind == Kind.PLAN else e.text]
    ]
    headings = "time_s", "kind", "text", "value", "held", "simulated", "standing", "cause"
    write_table(path, headings, rows)


def annotated(review: SessionReview) -> Recording:
    """The session's EEG with its triggers and movements as events. Notes may be personal."""
    logged = [
        Event(entry.time, entry.kind + ("/held" if entry.held else ""))
        for entry in review.record.log.entries
        if entry.kind in _EXPORTED_KINDS and entry.time <= review.recording.duration
    ]
    # The source's own "onset" markers would otherwise count each movement twice.
    marked = set(review.recording.event_counts())
    added = [Event(time, f"session/{kind}" if kind in marked else kind) for time, kind in logged]
    return replace(review.recording, events=tuple(sorted([*review.recording.events, *added])))


def replays_alike(review: SessionReview, models: Mapping[str, Model]) -> bool:
    """Whether the raw signal, with the logged settings and prompts, gives the same triggers."""
    recording, log = review.recording, review.record.log
    changes, levels = (
        {round(e.time * recording.sfreq): e.value or 0.0 for e in log.entries if e.kind == kind}
        for kind in (Kind.THRESHOLD, Kind.REST_LEVEL)
    )
    refits = {round(time * recording.sfreq): models[key] for time, key in review.record.detectors}
    detector = Detector(refits.pop(0), recording.sfreq, recording.channels)
    for entry in log.entries:
        if entry.kind in _PROMPT_KINDS:
            detector.prompt(Prompt(entry.time, entry.text, entry.kind == Kind.PROMPT))
    replayed = []
    for block in blocks_of(recording):
        stop = block.start + len(block.data)
        inside = (n for n in (*changes, *levels, *refits) if block.start < n < stop)
        for first, last in pairwise(sorted({block.start, stop, *inside})):
            if first in refits:
                detector.use(refits[first])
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
        Kind.TRIGGER: tr("Trigger"),
        Kind.ASSIST: tr("Manual assist"),
        Kind.PROMPT: tr("Prompt"),
        Kind.NO_MOVEMENT: tr("No-movement prompt"),
        Kind.WARNING: entry.text,
        Kind.RECONNECTED: entry.text,
        Kind.ONSET: tr("The patient began to move"),
        Kind.ROBOT_MOVE: tr("Robot told to move")
        + ("" if entry.text == ONSET else f": {entry.text}"),
        Kind.ARM: tr("Armed"),
        Kind.DISARM: tr("Disarmed: {why}", why=entry.text),
        Kind.ACKNOWLEDGED: tr("The safety stop was acknowledged"),
        Kind.PAUSE: tr("Paused"),
        Kind.SET: tr("Set {number:g} comes next", number=value),
        Kind.RESUME: tr("Resumed"),
        Kind.FALSE_START: tr("Marked as a false start"),
        Kind.SENSITIVITY: tr(
            "Sensitivity set to allow a start in {share:.0%} of rests", share=value
        )
        if entry.text == REST_SHARE
        else tr("Sensitivity set to {budget:g} false starts a minute", budget=value),
        Kind.REST_CHECK: tr("Rest check: {finding}", finding=entry.text),
        Kind.CONFIRMED: tr("The patient's code and the cap were confirmed"),
        Kind.LEARNING: entry.text,
        Kind.ONSETS_LOST: tr("The onset signal was lost, so starts are not judged"),
        Kind.ONSETS_BACK: tr("The onset signal is back"),
        Kind.FAULT: entry.text,
        Kind.MOVE_FAILED: tr("The robot did not take the last move"),
        Kind.NOTE: tr("Note: {text}", text=entry.text),
    }.get(entry.kind)
