import logging
import os

import pytest
from premotor.app.shell import log
from premotor.app.shell.log import LOGGER, log_path, logging_to_file
from premotor.core.base.errors import PremotorError

SECRET = "O'Neil-1957"


def fail_revealingly(folder):
    try:
        try:
            (folder / f"{SECRET}.edf").read_bytes()
        except OSError as error:
            error.add_note(SECRET)
            raise PremotorError(SECRET, SECRET) from error
    except PremotorError:
        script = compile(f"raise KeyError({SECRET!r})", f"/home/{SECRET}/script.py", "exec")
        exec(script, {"__name__": "script"})


def test_the_log_says_where_and_what_kind_but_no_message_value_or_file_name(tmp_path):
    with logging_to_file():
        try:
            fail_revealingly(tmp_path)
        except KeyError as error:
            LOGGER.error("Failed", exc_info=ExceptionGroup(SECRET, [error]))
        LOGGER.info("Read %s, %d samples", tmp_path / SECRET, 250)
        LOGGER.info("Read %(name)s", {"name": SECRET})
        LOGGER.info(ValueError(SECRET))
        logging.getLogger("mne.elsewhere").error(SECRET)
    text = log_path().read_text(encoding="utf-8")
    assert "Neil" not in text
    assert str(tmp_path) not in text
    for kept in ("in fail_revealingly", "FileNotFoundError ENOENT", "KeyError", "…, 250 samples"):
        assert kept in text


def test_the_log_rotates_and_a_repeating_error_does_not_flood_it(monkeypatch):
    monkeypatch.setattr(log, "MAX_BYTES", 1000)
    with logging_to_file():
        for n in range(100):
            LOGGER.info("Entry %d", n)
        for _ in range(100):
            LOGGER.error("Again")
    files = list(log_path().parent.iterdir())
    assert len(files) == 1 + log.N_OLD_FILES
    assert max(file.stat().st_size for file in files) < 1100
    assert "".join(file.read_text(encoding="utf-8") for file in files).count("Again") == 1


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_data_folder_that_the_log_makes_is_private(private_home):
    with logging_to_file():
        LOGGER.info("Started")
    assert private_home.stat().st_mode & 0o777 == 0o700


def test_a_log_that_cannot_be_written_is_no_error(private_home, capsys):
    private_home.write_text("a file is in the way")
    with logging_to_file():
        LOGGER.error("Failed")
    assert capsys.readouterr().err == ""
