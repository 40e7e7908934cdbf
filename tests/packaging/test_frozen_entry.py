import importlib.util
import multiprocessing.spawn
import os
import runpy
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from joblib.externals.loky import backend
from joblib.externals.loky.backend import resource_tracker

ENTRY = Path(__file__).parents[2] / "packaging" / "frozen" / "entry.py"
divert = runpy.run_path(str(ENTRY))["divert_joblib_helper"]


@pytest.fixture
def frozen(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)


@pytest.fixture
def windows_loky(monkeypatch):
    """loky's own module for Windows, with mocks for the system's calls."""
    spec = importlib.util.find_spec(f"{backend.__name__}.popen_loky_win32")
    module = importlib.util.module_from_spec(spec)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "msvcrt", Mock())
        patch.setitem(sys.modules, "_winapi", Mock(SYNCHRONIZE=1, PROCESS_DUP_HANDLE=2))
        patch.setitem(sys.modules, "multiprocessing.popen_spawn_win32", Mock(Popen=object))
        spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, spec.name, module)
    return module


def test_a_windows_worker_takes_its_pipe_from_its_parent(frozen, windows_loky, monkeypatch):
    command = windows_loky.get_command_line(pipe_handle=44, parent_pid=os.getppid())
    monkeypatch.setattr(sys, "argv", list(map(str, command)))
    windows_loky.reduction = Mock(duplicate=Mock(side_effect=InterruptedError))
    with pytest.raises(InterruptedError):  # There is no pipe to go on with.
        divert(sys.argv)
    open_process = windows_loky._winapi.OpenProcess
    open_process.assert_called_once_with(3, False, os.getppid())
    windows_loky.reduction.duplicate.assert_called_once_with(
        44, source_process=open_process.return_value
    )


def test_the_resource_tracker_gets_the_pipe_that_loky_passes(frozen, monkeypatch):
    launch = Mock(side_effect=InterruptedError)
    monkeypatch.setattr(resource_tracker, "spawnv_passfds", launch)
    with pytest.raises(InterruptedError):
        resource_tracker.ResourceTracker().ensure_running()
    _, command, passed = launch.call_args.args
    monkeypatch.setattr(resource_tracker, "main", Mock())
    with pytest.raises(SystemExit):
        divert(command)
    resource_tracker.main.assert_called_once_with(passed[-1], verbose=False)


def test_commands_and_pythons_own_workers_are_not_diverted(frozen):
    divert(multiprocessing.spawn.get_command_line(parent_pid=7, pipe_handle=44))
    for arguments in ([], ["cohort", "--jobs", "2"], ["-c", "print(1)"]):
        divert(["premotor", *arguments])


@pytest.mark.skipif(os.name != "posix", reason="a shell script stands in for the program")
def test_real_workers_start_through_the_entry(tmp_path):
    program = tmp_path / "premotor"
    program.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, str(ENTRY)])} "$@"\n')
    program.chmod(0o755)
    code = (
        "import sys; from joblib import Parallel, delayed; sys.executable = sys.argv[1]; "
        "print(Parallel(2)(delayed(abs)(n) for n in (-1, -2)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, program], text=True) == "[1, 2]\n"
