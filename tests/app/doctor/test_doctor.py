import json
import sys

import pytest
from premotor.app.doctor import examination
from premotor.app.doctor.examination import run_probe
from premotor.app.shell.log import log_path
from premotor.core.sources.lsl_outlet import marker_outlet


def test_a_sound_installation_passes_beside_the_open_workstation(
    premotor_json, clinic, stream_name
):
    outlet = marker_outlet(stream_name)
    result = premotor_json("doctor")
    del outlet
    statuses = {name: check["status"] for name, check in result["checks"].items()}
    assert statuses.keys() == {"qt", "sound", "liblsl", "data_folder", "streams"}
    assert statuses["qt"] == statuses["liblsl"] == statuses["streams"] == "ok"
    assert stream_name in [stream["name"] for stream in result["streams"]]
    assert (result["ok"], result["log"]) == (True, str(log_path()))
    assert result["versions"]["mne"]


def test_broken_qt_and_liblsl_are_explained(premotor, monkeypatch, tmp_path):
    (tmp_path / "liblsl.so").write_text("no library")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "liblsl.so"))
    monkeypatch.setenv("QT_QPA_PLATFORM", "absent")  # Qt aborts the process.
    code, out, _ = premotor("doctor", "--json")
    failed = {n: c for n, c in json.loads(out)["checks"].items() if c["status"] == "failed"}
    assert (code, failed.keys()) == (1, {"qt", "liblsl", "streams"})
    assert "Qt" in failed["qt"]["detail"]
    assert "PYLSL_LIB" in failed["liblsl"]["remedy"]


def test_a_check_that_does_not_answer_is_given_up(premotor, monkeypatch):
    monkeypatch.setattr(examination, "TIMEOUT_S", 0.001)
    monkeypatch.setenv("COLUMNS", "200")
    code, out, _ = premotor("doctor")
    assert code == 1
    for words in ("no answer in 0.001 s", "PREMOTOR_HOME", str(log_path())):
        assert words in out


def test_a_blocked_data_folder_fails(private_home):
    private_home.write_text("a file is in the way")
    finding = run_probe("data_folder", network=False)
    assert (finding.status, "PREMOTOR_HOME" in finding.remedy) == ("failed", True)


def test_a_damaged_database_fails(private_home):
    (private_home / "data").mkdir(parents=True)
    (private_home / "data" / "premotor.sqlite").write_text("no database" * 100)
    finding = run_probe("data_folder", network=False)
    assert (finding.status, "backup" in finding.remedy) == ("failed", True)


@pytest.mark.skipif(sys.platform == "win32", reason="Qt shows a dialog of its own")
def test_the_workstation_explains_a_broken_qt_instead_of_aborting(spawn, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "absent")
    workstation = spawn()
    assert workstation.stderr.read().startswith("premotor: Qt ")
    assert workstation.wait() == 2
