"""A stored session as its log tells it. What is damaged or lost is said, and is never a zero."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.errors import PremotorError
from ..base.text import tr
from ..clinic.clinic import Clinic
from ..clinic.sessions import StoredSession, Summary
from ..decoders.model import Model
from ..decoders.model_file import SUFFIX, load_model
from ..online.session_log import Entry, Kind, StoredLog, read_session_log
from ..online.stops import Cause, Stop
from .attempts import ready_spans
from .dose import Delivery, Dose, dose_by_set, merged_sets, total
from .plan import Mode, Plan, Signal


@dataclass(frozen=True)
class Record:
    """It reads the log when first asked, in any thread, and never needs the recording."""

    stored: StoredSession

    @cached_property
    def log(self) -> StoredLog:
        """Empty if it cannot be read at all."""
        try:
            return read_session_log(self.stored.log_path)
        except PremotorError:
            return StoredLog([], np.zeros(0), np.zeros(0))

    @cached_property
    def plan(self) -> Plan:
        """Before schema 5 it was in the log alone, and did not name the signal."""
        summary, calibration = self.stored.summary, self.stored.calibration
        if summary.plan:
            return Plan.from_json(summary.plan)
        try:
            plan = Plan.from_json(next(e.text for e in self.log.entries if e.kind == Kind.PLAN))
        except (StopIteration, ValueError, TypeError):
            mode = Mode.PROMPTED if calibration.is_prompted else Mode.FREE
            plan = Plan(robot_url="" if summary.practice else tr("unknown"), mode=mode)
        signal = Signal.SIMULATED if summary.simulated or calibration.simulated else Signal.LIVE
        return replace(plan, arm=calibration.arm, signal=signal)

    @cached_property
    def duration_s(self) -> float:
        return max([self.log.times.max(initial=0), *(entry.time for entry in self.log.entries)])

    @cached_property
    def sets(self) -> dict[int, Dose]:
        """What the log lacks is made up from the database, or else counted as unconfirmed."""
        sets = dose_by_set(self.plan, self.log.entries, self.duration_s)
        logged, kept = total(sets.values()), self.stored.summary
        lost = Dose()
        if kept.moves is None:
            # A crash may have come between a move and its line.
            was_armed = ready_spans(self.log.entries, np.inf).seconds == np.inf
            lost = Dose(unconfirmed=self.log.n_damaged + was_armed)
        elif (n_lost := kept.moves - logged.moves) > 0:
            repetitions = min(n_lost, max(0, kept.repetitions - logged.repetitions))
            assisted = min(n_lost - repetitions, max(0, kept.assisted - logged.assisted))
            n_false = n_lost - repetitions - assisted
            lost = Dose(repetitions, assisted, n_false, false_starts=n_false)
        lost += Dose(unconfirmed=max(0, kept.unconfirmed - logged.unconfirmed))
        return sets | {max(sets): sets[max(sets)] + lost}

    @property
    def dose(self) -> Dose:
        return total(self.sets.values())

    @property
    def is_log_whole(self) -> bool:
        """Whether it was closed properly, and has no damaged line."""
        return not self.log.n_damaged and any(e.kind == Kind.END for e in self.log.entries)

    @property
    def is_count_sure(self) -> bool:
        """If not, the arm may have had more moves than `dose` says."""
        kept = self.stored.summary
        return self.is_log_whole or bool(kept.plan and kept.moves is not None)

    @property
    def has_recording(self) -> bool:
        path = self.stored.path
        return all(path.with_suffix(suffix).exists() for suffix in (".vhdr", ".vmrk", ".eeg"))

    @property
    def detectors(self) -> list[tuple[float, str]]:
        """From when each model was in force, and its key: the calibration's, or a refit's."""
        refits = [(e.time, e.text) for e in self.log.entries if e.kind == Kind.DETECTOR]
        began = [] if refits and refits[0][0] == 0 else [(0.0, self.stored.calibration.key)]
        return began + refits

    def models(self) -> dict[str, Model]:
        """Those models, by key."""
        folder = self.stored.path.parent
        return {key: load_model(folder / f"{key}{SUFFIX}") for _, key in self.detectors}

    @property
    def damage(self) -> str:
        """In words; empty if its files are whole."""
        said = []
        if not self.log.entries:
            said.append(tr("Its log is lost or unreadable."))
        elif self.log.n_damaged:
            said.append(tr("Damaged lines in its log: {count}.", count=self.log.n_damaged))
        elif not self.is_log_whole:
            said.append(tr("Its log breaks off, after a crash or on a full disk."))
        if said and self.is_count_sure:
            said.append(tr("Its count of moves is from the database, and other figures are short."))
        elif said:
            said.append(tr("It may have had more moves than are counted."))
        if not self.has_recording:
            said.append(tr("A file of its recording is lost."))
        return " ".join(said)


def records_of(clinic: Clinic, patient_key: str, *, with_withdrawn: bool = False) -> list[Record]:
    """Oldest first. The plan of an older session is copied to the database, to be quick to read."""
    records = [Record(each) for each in clinic.sessions.of(patient_key, with_withdrawn)]
    for n, record in enumerate(records):
        if not record.stored.summary.plan and record.is_log_whole:
            with suppress(PremotorError):  # It can wait, if the disk is full.
                summary = summarised(record.stored.summary, record.plan, record.dose)
                records[n] = Record(clinic.sessions.keep(record.stored, summary))
    return records


def delivered(plan: Plan, records: Sequence[Record]) -> Delivery:
    """How far these sessions of one visit, arm and standing have brought it."""
    return Delivery(plan, merged_sets(record.sets for record in records))


def summarised(summary: Summary, plan: Plan, dose: Dose) -> Summary:
    """With what must outlive the loss of the log."""
    return replace(
        summary,
        plan=plan.to_json(),
        moves=dose.moves,
        repetitions=dose.repetitions,
        assisted=dose.assisted,
        unconfirmed=dose.unconfirmed,
    )


def unplanned_stops(entries: Sequence[Entry]) -> list[Entry]:
    """Before log version 3 a stop had no cause, and a planned one is known by its words."""
    routine = (
        "A break began.",
        "The goal is reached.",
        "The session ended.",
        "The rest check began.",
    )
    stops = (entry for entry in entries if entry.kind == Kind.DISARM)
    return [e for e in stops if (e.cause != Cause.PLANNED if e.cause else e.text not in routine)]


def standing_stop(entries: Sequence[Entry], before: Stop | None = None) -> Stop | None:
    """The last unplanned stop, until it is dealt with. A safety limit must be acknowledged."""
    stop = before
    for entry in entries:
        if entry.kind == Kind.ACKNOWLEDGED:
            stop = None
        elif stop and stop.cause.is_safety_limit:
            continue
        elif entry.kind in (Kind.ARM, Kind.REST_CHECK):
            stop = None
        elif entry.cause and entry.cause != Cause.PLANNED:
            stop = Stop(entry.cause, entry.text)
    return stop
