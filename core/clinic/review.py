"""A stored therapy session, read back: its figures, its story in words, and its replay."""

import json
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..analysis.erd import motor_erd
from ..analysis.scoring import share_interval
from ..decoders.model import Model
from ..detection.blocks import Block, blocks_of
from ..detection.detector import Detector
from ..detection.holds import Hold
from ..detection.prompts import Prompt
from ..files.reader import read_recording
from ..online.session_log import LOG_SUFFIX, Entry, StoredLog, moves_made, read_session_log
from ..progress import Progress
from ..records import from_json
from ..signals.recording import Event, Recording
from ..text import tr
from .sessions import StoredSession, Summary
from .tally import Tally
from .therapy import REST_SHARE, TherapyPlan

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
    planned = next((entry.text for entry in entries if entry.kind == "plan"), "{}")
    plan = from_json(TherapyPlan, json.loads(planned))
    onsets = [entry for entry in entries if entry.kind == "onset"]
    movements = [entry.time for entry in (onsets if plan.has_onsets else moves_made(entries))]
    if plan.window_s:
        movements = [
            entry.time + _ERD_AFTER_PROMPT_S for entry in entries if entry.kind == "prompt"
        ]
    summary = Summary(
        plan.tally(entries, recording.duration),
        recording.duration / 60,
        motor_erd(recording, np.array(movements), plan.arm),
        practice=not plan.robot_url,
        simulated=recording.simulated,
        emg_gated=bool(plan.emg_gate),
        interrupted=not any(entry.kind == "end" for entry in entries),
        prompted=plan.window_s is not None,
    )
    return SessionReview(stored, recording, log, plan, summary)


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
            detector.prompt(Prompt(entry.time, entry.text, entry.kind == "prompt"))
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
    logged = [entry.time for entry in log.entries if entry.kind == "trigger"]
    again, before = (
        sorted(round(time * recording.sfreq) for time in times if time < end - 1e-6)
        for times in (replayed, logged)
    )
    return again == before


def figures(summary: Summary) -> list[tuple[str, str]]:
    """The session's figures as names and values."""
    counts, unknown = summary.tally, tr("unknown")
    erd = summary.erd_percent
    repetitions = tr(
        "{count} (manual assists: {assisted})", count=counts.repetitions, assisted=counts.assisted
    )
    rows = [
        (tr("Repetitions"), repetitions),
        *(_prompted_figures if summary.prompted else _self_paced_figures)(summary),
        (tr("Held back while armed"), str(counts.held)),
        (tr("Mu and beta power (ERD)"), unknown if erd is None else f"{erd:+.0f} %"),
        (
            tr("Length"),
            tr(
                "{all:.1f} min, {active:.1f} min active",
                all=summary.minutes,
                active=counts.active_minutes,
            ),
        ),
    ]
    if summary.interrupted:
        rows.append((tr("Interrupted"), tr("Premotor was not closed properly")))
    if counts.catch_trials and not summary.prompted:
        caught = tr(
            "{count} triggers in {total}", count=counts.catch_triggers, total=counts.catch_trials
        )
        rows.append((tr("No-movement trials"), caught))
    return rows


def _self_paced_figures(summary: Summary) -> list[tuple[str, str]]:
    counts, unknown = summary.tally, tr("unknown")
    latency, false_starts = counts.median_latency_s, str(counts.false_starts)
    if counts.hits is None:
        false_starts = tr("at least {count}", count=counts.false_starts)
    return [
        (tr("Hits, with the EMG gate") if summary.emg_gated else tr("Hits"), _hits(counts)),
        (tr("Late starts (misses)"), unknown if counts.late is None else str(counts.late)),
        (tr("False starts"), false_starts),
        (tr("Median latency"), unknown if latency is None else f"{latency:+.2f} s"),
    ]


def _prompted_figures(summary: Summary) -> list[tuple[str, str]]:
    counts, answer_s = summary.tally, summary.tally.median_latency_s
    answered = tr("Answered, with the EMG gate") if summary.emg_gated else tr("Prompts answered")
    caught = _share(counts.catch_triggers, counts.catch_trials)
    return [
        (answered, _hits(counts)),
        (tr("Median time to answer"), "–" if answer_s is None else f"{answer_s:.1f} s"),
        (tr("No-movement triggers"), caught if counts.catch_trials else tr("not tested")),
        (tr("Marked as false starts"), str(counts.false_starts)),
    ]


def _hits(counts: Tally) -> str:
    if counts.hits is None or counts.misses is None:
        return tr("unknown")
    return _share(counts.hits, counts.hits + counts.misses)


def _share(count: int, total: int) -> str:
    if not total:
        return "0"
    low, high = share_interval(count, total)
    return tr(
        "{count} of {total}, {rate:.0%} (95 % interval {low:.0%} to {high:.0%})",
        count=count,
        total=total,
        rate=count / total,
        low=low,
        high=high,
    )


def describe(entry: Entry) -> str | None:
    """An entry in a therapist's words; None for the ones that only an engineer wants."""
    if entry.held:
        what = tr("Manual assist") if entry.kind == "assist" else tr("Trigger")
        return tr("{what} held back: {why}", what=what, why=Hold(entry.held).explanation)
    value = entry.value or 0.0
    return {
        "trigger": tr("Trigger"),
        "assist": tr("Manual assist"),
        "prompt": tr("Prompt"),
        "no-movement": tr("No-movement prompt"),
        "warning": entry.text,
        "reconnected": entry.text,
        "onset": tr("Movement began"),
        "robot-move": tr("Robot told to move: {action}", action=entry.text),
        "arm": tr("Armed"),
        "disarm": tr("Disarmed: {why}", why=entry.text),
        "pause": tr("Paused"),
        "resume": tr("Resumed"),
        "false-start": tr("Marked as a false start"),
        "sensitivity": tr("Sensitivity set to allow a start in {share:.0%} of rests", share=value)
        if entry.text == REST_SHARE
        else tr("Sensitivity set to {budget:g} false starts a minute", budget=value),
        "rest-check": entry.text,
        "fault": entry.text,
        "move-failed": tr("The robot did not take the last move"),
        "note": tr("Note: {text}", text=entry.text),
    }.get(entry.kind)


def clock_text(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02d}"
