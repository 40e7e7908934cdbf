import os
import stat
import sys
from contextlib import closing

import platformdirs
import pytest
from premotor.core import PremotorError
from premotor.core.base.home import choose_data_home
from premotor.core.base.progress import silent
from premotor.core.clinic.backup import share
from premotor.core.clinic.clinic import Clinic


@pytest.fixture
def shared(clinic, patient, model, tmp_path):
    usual = os.umask(0o022)
    clinic.calibrations.add(patient, "right", model)
    (tmp_path / "clinic").mkdir()
    share(clinic.database.folder, tmp_path / "clinic", silent)
    yield tmp_path / "clinic"
    os.umask(usual)


def test_a_folder_chosen_by_one_login_is_used_by_the_next(
    shared, patient, model, monkeypatch, tmp_path
):
    monkeypatch.delenv("PREMOTOR_HOME")
    monkeypatch.setattr(platformdirs, "site_config_path", lambda *_, **__: tmp_path / "site")
    monkeypatch.setattr(platformdirs, "user_data_path", lambda *_, **__: tmp_path / "first")
    assert choose_data_home(shared)
    monkeypatch.setattr(platformdirs, "user_data_path", lambda *_, **__: tmp_path / "second")
    with closing(Clinic()) as theirs:
        assert theirs.patients.search() == [patient]
        assert theirs.calibrations.model(theirs.calibrations.of(patient)[0]).usable
        theirs.calibrations.add(patient, "left", model)
    modes = {stat.S_IMODE(path.stat().st_mode) & 0o067 for path in shared.rglob("*")}
    assert sys.platform == "win32" or modes == {0o060}


def test_a_folder_that_has_gone_is_not_taken_for_an_empty_clinic(shared):
    assert not choose_data_home(shared)
    shared.rename(shared.with_name("unplugged"))
    with pytest.raises(PremotorError, match=r"cannot be reached.*data-folder\.txt"):
        Clinic()


def test_a_folder_with_other_files_is_left_alone(clinic, tmp_path):
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers" / "mine.txt").write_text("mine")
    with pytest.raises(PremotorError, match="not empty"):
        share(clinic.database.folder, tmp_path / "papers", silent)
    assert [path.name for path in (tmp_path / "papers").iterdir()] == ["mine.txt"]
