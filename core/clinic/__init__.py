"""Storage alone: patients, prescriptions, calibrations and visits in SQLite, and backups."""
