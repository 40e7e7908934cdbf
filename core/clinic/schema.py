"""The database's tables. A released migration is never edited; a change is a new one."""

import sqlite3

from ..base.errors import PremotorError
from ..base.text import tr

MIGRATIONS = (
    """
    CREATE TABLE patients (
        key TEXT PRIMARY KEY,
        code TEXT NOT NULL UNIQUE COLLATE NOCASE,
        affected_arm TEXT NOT NULL CHECK (affected_arm IN ('left', 'right')),
        lesion_side TEXT NOT NULL CHECK (lesion_side IN ('left', 'right', 'both', 'unknown')),
        stroke_date TEXT,
        notes TEXT NOT NULL,
        archived INTEGER NOT NULL
    );
    CREATE TABLE fma_scores (
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        day TEXT NOT NULL,
        score INTEGER NOT NULL CHECK (score BETWEEN 0 AND 66),
        PRIMARY KEY (patient, day)
    );
    CREATE TABLE sittings (
        key TEXT PRIMARY KEY,
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        arm TEXT NOT NULL,
        created TEXT NOT NULL,
        protocol TEXT NOT NULL,
        onset_kind TEXT NOT NULL,
        onset_detail TEXT NOT NULL,
        is_open INTEGER NOT NULL
    );
    CREATE TABLE takes (
        key TEXT PRIMARY KEY,
        sitting TEXT NOT NULL REFERENCES sittings ON DELETE CASCADE,
        kind TEXT NOT NULL,
        created TEXT NOT NULL,
        emg TEXT NOT NULL,
        cue_locked INTEGER NOT NULL,
        edits TEXT NOT NULL
    );
    CREATE TABLE calibrations (
        key TEXT PRIMARY KEY,
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        arm TEXT NOT NULL,
        created TEXT NOT NULL,
        method TEXT NOT NULL,
        usable INTEGER NOT NULL,
        simulated INTEGER NOT NULL,
        n_hits INTEGER NOT NULL,
        n_movements INTEGER NOT NULL,
        false_per_min REAL NOT NULL
    );
    CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    """,
    """
    CREATE TABLE therapy_sessions (
        key TEXT PRIMARY KEY,
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
        created TEXT NOT NULL,
        summary TEXT
    );
    """,
    """
    ALTER TABLE calibrations ADD COLUMN rest_rate REAL;
    """,
    """
    ALTER TABLE calibrations ADD COLUMN origin TEXT NOT NULL DEFAULT '{}';
    CREATE TABLE prescriptions (
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        arm TEXT NOT NULL,
        settings TEXT NOT NULL,
        PRIMARY KEY (patient, arm)
    );
    CREATE TABLE screens (
        patient TEXT PRIMARY KEY REFERENCES patients ON DELETE CASCADE,
        settings TEXT NOT NULL
    );
    CREATE TABLE changes (
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        created TEXT NOT NULL,
        author TEXT NOT NULL,
        text TEXT NOT NULL
    );
    CREATE TABLE clinical_scores (
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        scale TEXT NOT NULL,
        day TEXT NOT NULL,
        score REAL NOT NULL,
        PRIMARY KEY (patient, scale, day)
    );
    INSERT INTO clinical_scores SELECT patient, 'fma_ue', day, score FROM fma_scores;
    DROP TABLE fma_scores;
    CREATE TABLE visits (
        key TEXT PRIMARY KEY,
        patient TEXT NOT NULL REFERENCES patients ON DELETE CASCADE,
        created TEXT NOT NULL,
        therapist TEXT NOT NULL DEFAULT '',
        pain_before INTEGER,
        pain_after INTEGER,
        fatigue_before INTEGER,
        fatigue_after INTEGER,
        adverse_events TEXT NOT NULL DEFAULT '',
        calibration TEXT NOT NULL DEFAULT '',
        is_finished INTEGER NOT NULL DEFAULT 0
    );
    ALTER TABLE therapy_sessions ADD COLUMN visit TEXT REFERENCES visits ON DELETE CASCADE;
    ALTER TABLE therapy_sessions ADD COLUMN withdrawn TEXT NOT NULL DEFAULT '';
    -- The earlier sessions of one patient on one day become one visit.
    INSERT INTO visits (key, patient, created)
        SELECT lower(hex(randomblob(16))), patient, min(created) FROM therapy_sessions
        GROUP BY patient, substr(created, 1, 10) ORDER BY min(rowid);
    UPDATE therapy_sessions SET visit = (
        SELECT key FROM visits WHERE visits.patient = therapy_sessions.patient
        AND substr(visits.created, 1, 10) = substr(therapy_sessions.created, 1, 10)
    );
    """,
    """
    -- A summary's repetitions no longer include the manual assists.
    UPDATE therapy_sessions SET summary = json_set(
        summary,
        '$.moves', json_extract(summary, '$.tally.moves'),
        '$.assisted', json_extract(summary, '$.tally.assisted'),
        '$.repetitions',
        json_extract(summary, '$.tally.repetitions') - json_extract(summary, '$.tally.assisted')
    ) WHERE json_valid(summary);
    """,
    """
    CREATE TABLE refits (
        calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
        created TEXT NOT NULL,
        details TEXT NOT NULL
    );
    ALTER TABLE therapy_sessions ADD COLUMN signature TEXT;
    """,
)


def migrate(database: sqlite3.Connection) -> None:
    """Bring a database up to date. Each step happens whole or not at all."""
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > len(MIGRATIONS):
        raise PremotorError(
            tr("The patient data was written by a newer Premotor."), tr("Update Premotor.")
        )
    for number, script in enumerate(MIGRATIONS[version:], start=version + 1):
        with database:
            database.executescript(f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;")
