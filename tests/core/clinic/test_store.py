import os
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta

import pytest
from premotor.core import PremotorError
from premotor.core.base.progress import silent
from premotor.core.clinic import schema
from premotor.core.clinic.backup import back_up, swap_in, unpack_backup
from premotor.core.clinic.clinic import Clinic
from premotor.core.clinic.patients import SCALES, Patient
from premotor.core.protocols.protocol import presets


def everything_on_disk(home):
    files = [path for path in (home / "data").rglob("*") if path.is_file()]
    return b"".join(path.read_bytes() + bytes(path) for path in files)


def test_patients_are_kept_searched_and_archived(clinic, patient):
    other = Patient("100%'; DROP TABLE patients;--", "left", "both", date(2020, 2, 29))
    clinic.patients.save(other)
    assert clinic.patients.search("É") == clinic.patients.search("SECRET") == [patient]
    assert clinic.patients.search("%") == [other]
    clinic.patients.save(replace(other, archived=True))
    assert clinic.patients.search() == [patient]
    assert len(clinic.patients.search(with_archived=True)) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"code": " "}, "needs a code"),
        ({"code": "o'neil <b>É"}, "already in use"),
        ({"stroke_date": date.today() + timedelta(2)}, "future"),
    ],
)
def test_a_wrong_patient_is_refused(clinic, patient, change, message):
    with pytest.raises(PremotorError, match=message):
        clinic.patients.save(replace(Patient("P2", "left"), **change))


def test_clinical_scores_are_dated_bounded_and_kept_apart(clinic, patient):
    scores, (fma, arat, ashworth, _) = clinic.clinical_scores, SCALES
    for scale, day, typed in ((fma, 2, "66"), (fma, 1, " 0"), (ashworth, 1, "1+")):
        scores.set(patient, scale, date(2024, 1, day), typed)
    for scale, typed in ((fma, "67"), (arat, "58"), (fma, "1+"), (ashworth, "1.5"), (arat, "²")):
        with pytest.raises(PremotorError, match="cannot be"):
            scores.set(patient, scale, date(2024, 1, 3), typed)
    assert scores.of(patient, fma) == [(date(2024, 1, 1), 0), (date(2024, 1, 2), 66)]
    assert (scores.of(patient, arat), scores.of(patient, ashworth)[0][1]) == ([], 1.5)


def test_a_calibration_is_tied_to_its_patient_and_arm_without_naming_them(clinic, patient, model):
    stored = clinic.calibrations.add(patient, "right", model)
    owned = clinic.calibrations.model(stored)
    assert clinic.calibrations.of(patient) == [stored]
    assert (owned.provenance.patient_key, owned.provenance.arm) == (patient.key, "right")
    with pytest.raises(PremotorError, match="other arm"):
        clinic.calibrations.add(patient, "left", owned)
    with zipfile.ZipFile(next(clinic.database.folder.rglob("*.premotor"))) as archive:
        assert b"Neil" not in archive.read("model.json")


def test_erasure_leaves_no_trace(clinic, patient, model, private_home):
    clinic.calibrations.add(patient, "right", model)
    clinic.patients.save(replace(patient, notes="another secret"))
    clinic.patients.erase(patient)
    remains = everything_on_disk(private_home)
    assert not any(word in remains for word in (b"Neil", b"secret", patient.key.encode()))


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps the user's profile private itself")
def test_the_data_folder_is_private(clinic):
    assert clinic.database.folder.stat().st_mode & 0o077 == 0


def test_a_second_copy_is_refused_until_the_first_has_died(spawn):
    hold = "from premotor.core.clinic.clinic import *; c = Clinic(); print(flush=True); input()"
    first = spawn(program=("-c", hold))
    first.stdout.readline()
    with pytest.raises(PremotorError, match="already open"):
        Clinic()
    first.kill()
    first.wait()
    Clinic().close()


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS)))
def test_every_earlier_schema_is_migrated_whole(monkeypatch, version):
    patient = Patient("P1", "left")
    with monkeypatch.context() as earlier:
        earlier.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:version])
        with closing(Clinic()) as old:
            old.patients.save(patient)
    with closing(Clinic()) as new:
        assert (new.patients.search(), new.sessions.of(patient.key)) == ([patient], [])


def test_a_failed_migration_changes_nothing_and_a_newer_schema_is_refused(monkeypatch):
    with closing(sqlite3.connect(":memory:")) as database:
        schema.migrate(database)
        monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "DROP TABLE takes; oops;"))
        with pytest.raises(sqlite3.Error):
            schema.migrate(database)
        assert database.execute("SELECT count(*) FROM takes").fetchone() == (0,)
        database.execute("PRAGMA user_version = 99")
        with pytest.raises(PremotorError, match="newer Premotor"):
            schema.migrate(database)


def test_a_backup_restores_everything_and_the_replaced_data_is_kept(
    clinic, patient, model, tmp_path
):
    database, stored = clinic.database, clinic.calibrations.add(patient, "right", model)
    back_up(database.folder, tmp_path / "backup.zip", silent)
    clinic.patients.erase(patient)
    clinic.patients.save(Patient("later", "left"))
    previous = swap_in(database, unpack_backup(tmp_path / "backup.zip", database.home, silent))
    assert clinic.patients.search() == [patient]
    assert clinic.calibrations.model(stored).points == model.points
    assert b"later" in (previous / "premotor.sqlite").read_bytes()


def test_a_damaged_backup_changes_nothing(clinic, patient, tmp_path):
    back_up(clinic.database.folder, tmp_path / "backup.zip", silent)
    content = bytearray((tmp_path / "backup.zip").read_bytes())
    content[5000] ^= 1
    (tmp_path / "backup.zip").write_bytes(content)
    with pytest.raises(PremotorError, match="damaged"):
        unpack_backup(tmp_path / "backup.zip", clinic.database.home, silent)
    assert clinic.patients.search() == [patient]
    assert not (clinic.database.home / "restoring").exists()


def test_edited_protocols_are_kept_beside_the_presets(clinic):
    with pytest.raises(PremotorError, match="preset"):
        clinic.protocols.save(presets()[0])
    mine = replace(presets()[0], name="Mine", blocks=2)
    clinic.protocols.save(mine)
    assert clinic.protocols.all() == [*presets(), mine]


@pytest.mark.parametrize("change", [{"holds_per_block": 2}, {"rest_s": 0.5}])
def test_a_prompted_protocol_keeps_its_no_movement_prompts_and_its_rest(clinic, change):
    (preset,) = clinic.protocols.for_mode(is_prompted=True)
    with pytest.raises(PremotorError, match="cannot be told from rest"):
        clinic.protocols.save(replace(preset, name="Mine", **change))
