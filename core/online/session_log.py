"""The log of a session: one JSON object a line, valid after a crash."""

import json
import math
import os
import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.disk import cannot_write, require_file
from ..base.errors import PremotorError
from ..base.records import from_json
from ..base.text import tr
from ..base.threads import Worker
from .stops import Cause, Stop

FORMAT_VERSION = 4
LOG_SUFFIX = ".jsonl"
REST_SHARE = "rests"
"""The text of a sensitivity entry whose budget is a share of the rests."""
_WRITE_EVERY_S = 0.1
_SYNC_EVERY_S = 0.5
_MAX_WAITING = 10_000


class Kind(StrEnum):
    """What can happen in a session. docs/formats.md says what an entry holds for each."""

    PLAN = "plan"
    ARM = "arm"
    DISARM = "disarm"
    PAUSE = "pause"
    RESUME = "resume"
    LEAD_IN = "lead-in"
    ACKNOWLEDGED = "acknowledged"
    SET = "set"
    CUE = "cue"
    PAINTED = "painted"
    PROMPT = "prompt"
    NO_MOVEMENT = "no-movement"
    TRIGGER = "trigger"
    ASSIST = "assist"
    FALSE_START = "false-start"
    ONSET = "onset"
    ONSETS_LOST = "onsets-lost"
    ONSETS_BACK = "onsets-back"
    ROBOT_MOVE = "robot-move"
    ROBOT_STOP = "robot-stop"
    ROBOT_ACK = "robot-ack"
    ROBOT_ONSET = "robot-onset"
    ROBOT_DONE = "robot-done"
    MOVE_FAILED = "move-failed"
    REST_CHECK = "rest-check"
    CONFIRMED = "confirmed"
    DETECTOR = "detector"
    LEARNING = "learning"
    REST_LEVEL = "rest-level"
    THRESHOLD = "threshold"
    SENSITIVITY = "sensitivity"
    WARNING = "warning"
    FAULT = "fault"
    RECONNECTED = "reconnected"
    NOTE = "note"
    END = "end"


@dataclass(frozen=True)
class Entry:
    """Something that happened, in seconds from the session's first sample."""

    time: float
    kind: Kind
    text: str = ""
    value: float | None = None
    held: str = ""
    cause: Cause | None = None


def moves_sent(entries: Sequence[Entry]) -> list[Entry]:
    """The triggers and assists that passed the interlock."""
    return [e for e in entries if e.kind in (Kind.TRIGGER, Kind.ASSIST) and not e.held]


def moves_made(entries: Sequence[Entry]) -> list[Entry]:
    """Those that were sent, less any that the robot did not take."""
    made: list[Entry] = []
    has_failed = False
    for entry in entries:
        if entry.kind in (Kind.TRIGGER, Kind.ASSIST) and not entry.held:
            made.append(entry)
        elif entry.kind == Kind.MOVE_FAILED:
            has_failed = True
        elif entry.kind == Kind.ARM and has_failed:
            # A failed move disarms, so it is the last one before the next arming.
            made, has_failed = made[:-1], False
    return made[:-1] if has_failed else made


@dataclass(frozen=True)
class StoredLog:
    """A log read back: its entries, and the time and evidence of each decision."""

    entries: list[Entry]
    times: Floats
    evidence: Floats
    n_damaged: int = 0
    """The lines that could not be read."""


class SessionLogWriter(Worker):
    """Callers never wait for the disk. If it cannot keep up, that is a fault."""

    def __init__(self, path: Path) -> None:
        super().__init__("session log")
        self.n_saved = self._n_written = 0
        """The entries that have reached the disk itself."""
        self._path, self._last_sync, self._is_torn = path, time.monotonic(), False
        self._waiting: queue.Queue[Entry | tuple[Floats, Floats]] = queue.Queue(_MAX_WAITING)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
            self._file.write(json.dumps({"version": FORMAT_VERSION}).encode() + b"\n")
            self._file.flush()
        except OSError as error:
            raise cannot_write(path, error) from error

    def add(self, item: Entry | tuple[Floats, Floats]) -> None:
        """An entry, or the times and evidence of some decisions."""
        try:
            self._waiting.put_nowait(item)
        except queue.Full:
            self.fault = self.fault or cannot_write(self._path, OSError(tr("the disk is too slow")))

    def _step(self) -> None:
        self._stopping.wait(_WRITE_EVERY_S)
        self._write()

    def _finish(self) -> None:
        try:
            with self._file:
                if not self._is_torn:  # A line that followed would hide the loss.
                    self._write(is_last=True)
        except OSError as error:
            raise cannot_write(self._path, error) from error

    def _write(self, is_last: bool = False) -> None:
        items = [self._waiting.get_nowait() for _ in range(self._waiting.qsize())]
        lines = [vars(item) for item in items if isinstance(item, Entry)]
        self._n_written += len(lines)
        scores = [
            (at, round(value, 4) if math.isfinite(value) else None)
            for item in items
            if isinstance(item, tuple)
            for at, value in zip(item[0].tolist(), item[1].tolist(), strict=True)
        ]
        lines += [{"evidence": scores}] if scores else []
        try:
            self._file.write("".join(json.dumps(line) + "\n" for line in lines).encode())
            self._file.flush()
            if is_last or time.monotonic() - self._last_sync > _SYNC_EVERY_S:
                os.fsync(self._file.fileno())
                self._last_sync, self.n_saved = time.monotonic(), self._n_written
        except OSError as error:
            self._is_torn = True
            raise cannot_write(self._path, error) from error


class SessionLog:
    """A running session's entries. Any thread may add one."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.entries: list[Entry] = []
        self._writer: SessionLogWriter | None = None
        self.clock = clock
        self._lock = threading.Lock()

    @property
    def unsaved(self) -> list[Entry]:
        """Those that are to be on the disk, and are not yet."""
        return self.entries[self._writer.n_saved :] if self._writer else []

    def write_to(self, path: Path) -> SessionLogWriter:
        """The caller starts and stops the thread that is returned."""
        self._writer = SessionLogWriter(path)
        return self._writer

    def note(self, kind: Kind, text: str = "", value: float | None = None, held: str = "") -> None:
        """Add an entry for this moment."""
        self.add(Entry(self.clock(), kind, text, value, held))

    def note_switch(self, kind: Kind, stop: Stop | None) -> None:
        """Add what the interlock reports."""
        self.add(
            Entry(self.clock(), kind, stop.text if stop else "", cause=stop.cause if stop else None)
        )

    def add(self, entry: Entry) -> None:
        with self._lock:  # The file has them in the same order.
            self.entries.append(entry)
            if self._writer:
                self._writer.add(entry)

    def add_evidence(self, times: Floats, evidence: Floats) -> None:
        if self._writer:
            self._writer.add((times, evidence))


def read_session_log(path: Path) -> StoredLog:
    """A damaged line costs that line alone."""
    require_file(path)
    try:
        # What follows the last line end was cut off by a crash.
        lines = path.read_bytes().split(b"\n")[:-1]
    except OSError as error:
        raise PremotorError(
            tr("The session's log {path} cannot be read ({reason}).", path=path, reason=error),
            tr("Restore it from a backup."),
        ) from error
    entries, scores, n_damaged = [], [], 0
    for line in lines:
        try:
            values = json.loads(line)
            if "evidence" in values:
                pairs = values["evidence"]
                scores += [(float(at), math.nan if v is None else float(v)) for at, v in pairs]
            elif "version" not in values:
                entries.append(from_json(Entry, values))
            elif values["version"] > FORMAT_VERSION:
                raise PremotorError(
                    tr("{path} was written by a newer Premotor.", path=path), tr("Update Premotor.")
                )
        except (ValueError, TypeError):
            n_damaged += 1
    times, evidence = np.array(scores, dtype=float).reshape(-1, 2).T
    return StoredLog(entries, times, evidence, n_damaged)
