import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
WHEEL = PROJECT["tool"]["setuptools"]


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return import_module


def sources():
    tops = [ROOT / top for top in WHEEL["package-dir"].values()]
    files = [path for top in tops for path in top.rglob("[!.]*") if path.is_file()]
    return [path for path in files if path.suffix not in (".pyc", ".po")]


def test_a_built_wheel_holds_every_source_file_under_one_name(tmp_path):
    for name in (
        *WHEEL["package-dir"].values(),
        "pyproject.toml",
        "README.md",
        "LICENSE",
        "CREDITS.md",
    ):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next((tmp_path / "dist").iterdir())) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
    assert packed == {f"premotor/{path.relative_to(ROOT).as_posix()}" for path in sources()}


def test_the_quick_tests_take_options_and_a_failed_test_fails_the_coverage(script, monkeypatch):
    run, commands = script("run"), []
    monkeypatch.setattr(run, "install", lambda _: None)
    monkeypatch.setattr(run, "provide_qt_libraries", lambda **_: True)
    monkeypatch.setattr(run, "run", lambda *command: commands.append(command) or 1)
    assert (run.main(["test", "-x", "--quick"]), run.main(["coverage"])) == (1, 1)
    quick, coverage = commands
    assert quick[2:] == ("pytest", *run.QUICK_TESTS, "-x")
    paths = [each.rpartition("=")[2] for each in (*quick[1:], *coverage[1:]) if "tests/" in each]
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_dependency_is_pinned():
    pins = (ROOT / "packaging" / "requirements.txt").read_text(encoding="utf-8")
    names = [each.partition(">=")[0] for each in PROJECT["project"]["dependencies"]]
    assert [name for name in names if f"\n{name}==" not in pins] == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_without_the_right_to_install_the_exact_command_is_named(script, monkeypatch, capsys):
    provider = script("qt_libraries")
    libraries = provider.libraries
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(libraries.shutil, "which", lambda tool: tool == "dnf")
    monkeypatch.setitem(libraries.FOR_A_WINDOW, "libabsent.so.9", ("a", "absent-rpm", "c"))
    assert not provider.provide(with_window=True)
    assert "sudo dnf install -y absent-rpm" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_missing_sound_is_mentioned_but_keeps_nobody_out(script, monkeypatch, capsys):
    provider = script("qt_libraries")
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setitem(provider.libraries.FOR_SOUND, "libabsent.so.9", ("a", "b", "c"))
    assert provider.provide(with_window=False)
    assert "no tones" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_headless_demo_runs(script, monkeypatch):
    run, commands = script("run"), []
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(run, "install", lambda _: None)
    monkeypatch.setattr(run, "become_premotor", commands.append)
    run.main([])
    assert commands == [["demo", "--headless"]]
