"""Calibration sittings, and the recordings ("takes") made or imported during them."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from ..online.onset_watch import OnsetKind, OnsetSource
from ..protocols.protocol import Protocol
from ..protocols.trials import Trial
from .database import Database, new_key, timestamp


class TakeKind(StrEnum):
    EYES = "eyes"
    RECORDED = "recorded"
    IMPORTED = "imported"


@dataclass(frozen=True)
class Sitting:
    patient_key: str
    arm: str
    protocol: Protocol
    onsets: OnsetSource
    created: str = field(default_factory=timestamp)
    key: str = field(default_factory=new_key)

    @property
    def is_prompted(self) -> bool:
        return self.onsets.kind == OnsetKind.NONE


@dataclass(frozen=True)
class Take:
    key: str
    sitting: Sitting
    kind: TakeKind
    path: Path
    created: str
    emg: str
    """The channel to find onsets in; "" if the recording's "movement/" markers give them."""
    cue_locked: bool
    edits: dict[str, tuple[float, bool]]
    """The reviewer's onset and verdict, by trial."""


def edit_key(trial: Trial) -> str:
    return f"{trial.found_at:.3f}"


class Sittings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, sitting: Sitting) -> None:
        """Add a sitting, or update the one with this key."""
        self._database.change(
            "INSERT INTO sittings VALUES (?, ?, ?, ?, ?, ?, ?, 1) ON CONFLICT (key) DO UPDATE SET "
            "arm = excluded.arm, protocol = excluded.protocol, "
            "onset_kind = excluded.onset_kind, onset_detail = excluded.onset_detail",
            sitting.key,
            sitting.patient_key,
            sitting.arm,
            sitting.created,
            sitting.protocol.to_json(),
            sitting.onsets.kind.value,
            sitting.onsets.detail,
        )

    def close(self, sitting: Sitting) -> None:
        """It is no longer offered for resuming. Its takes stay, and can be pooled."""
        self._database.change("UPDATE sittings SET is_open = 0 WHERE key = ?", sitting.key)

    def unfinished(self) -> list[Sitting]:
        """Open sittings that have something on disk, newest first."""
        rows = self._database.rows("SELECT * FROM sittings WHERE is_open ORDER BY rowid DESC")
        return [sitting for sitting in map(_sitting, rows) if self.takes(sitting)]

    def new_take(self, sitting: Sitting, kind: TakeKind, emg: str, cue_locked: bool) -> Take:
        """Listed before a sample is written, so that no crash can leave a file unaccounted for."""
        key = new_key()
        self._database.insert(
            "takes",
            key=key,
            sitting=sitting.key,
            kind=kind.value,
            created=timestamp(),
            emg=emg,
            cue_locked=cue_locked,
            edits="{}",
        )
        return self._take(sitting, self._database.rows("SELECT * FROM takes WHERE key = ?", key)[0])

    def takes(self, sitting: Sitting) -> list[Take]:
        query = "SELECT * FROM takes WHERE sitting = ? ORDER BY rowid"
        listed = (self._take(sitting, row) for row in self._database.rows(query, sitting.key))
        return [take for take in listed if take.path.exists()]

    def takes_of(self, patient_key: str) -> list[Take]:
        query = "SELECT * FROM sittings WHERE patient = ? ORDER BY rowid"
        sittings = map(_sitting, self._database.rows(query, patient_key))
        return [take for sitting in sittings for take in self.takes(sitting)]

    def save_review(self, take: Take, trials: Sequence[Trial]) -> None:
        edits = {
            edit_key(trial): (trial.onset, trial.accepted)
            for trial in trials
            if trial.onset != trial.found_at or trial.accepted == bool(trial.reason)
        }
        self._database.change(
            "UPDATE takes SET edits = ? WHERE key = ?", json.dumps(edits), take.key
        )

    def _take(self, sitting: Sitting, row: sqlite3.Row) -> Take:
        return Take(
            row["key"],
            sitting,
            TakeKind(row["kind"]),
            self._database.patient_folder(sitting.patient_key) / f"{row['key']}.vhdr",
            row["created"],
            row["emg"],
            bool(row["cue_locked"]),
            {key: (onset, kept) for key, (onset, kept) in json.loads(row["edits"]).items()},
        )


def _sitting(row: sqlite3.Row) -> Sitting:
    onsets = OnsetSource(OnsetKind(row["onset_kind"]), row["onset_detail"])
    protocol = Protocol.from_json(row["protocol"])
    return Sitting(row["patient"], row["arm"], protocol, onsets, row["created"], row["key"])
