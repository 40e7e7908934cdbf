import ast
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def script(monkeypatch, tmp_path):
    """run.py with a .venv of its own, and a mock in place of the commands that would fill it."""
    monkeypatch.syspath_prepend(ROOT / "packaging")
    script, venv = import_module("run"), tmp_path / ".venv"
    monkeypatch.setattr(script, "PYTHON", venv / script.PYTHON.relative_to(script.VENV))
    monkeypatch.setattr(script, "VENV", venv)
    monkeypatch.setattr(script, "run", Mock(return_value=0))
    monkeypatch.setattr(script, "become_premotor", Mock(return_value=0))
    venv.mkdir()
    return script


@pytest.fixture
def start(script, monkeypatch):
    def start(python, venv_python=None):
        script.run.reset_mock()
        monkeypatch.setattr(script, "sys", SimpleNamespace(**vars(sys) | {"version_info": python}))
        monkeypatch.setattr(script, "version_of", lambda _: venv_python)
        if venv_python:
            script.PYTHON.parent.mkdir(exist_ok=True)
            script.PYTHON.with_name("pip").touch()
        return script.main(["doctor"])

    return start


def made_venv(script):
    return any("--clear" in each.args for each in script.run.mock_calls)


@pytest.mark.parametrize("minor", [10, 15])
def test_an_unsupported_python_is_told_what_to_do_before_any_install(script, start, minor):
    with pytest.raises(SystemExit, match=rf"(?s)3.11 to 3.14, but this is Python 3.{minor}.*3.14 "):
        start((3, minor, 0))
    script.run.assert_not_called()


@pytest.mark.parametrize("minor", [11, 14])
def test_a_supported_python_makes_the_venv(script, start, minor):
    assert start((3, minor, 9)) == 0
    assert made_venv(script)


@pytest.mark.parametrize("venv_python", [(3, 12), (3, 15)])
def test_a_newer_python_starts_and_updates_a_venv_that_works(script, start, venv_python):
    stamp = script.VENV / "requirements.txt.installed"
    stamp.write_text("other pins")
    assert start((3, 15, 0), venv_python) == 0
    assert script.run.called
    assert not made_venv(script)
    assert start((3, 15, 0), venv_python) == 0
    script.run.assert_not_called()


def test_a_venv_left_by_an_unsupported_python_is_named_as_the_cause(script, start):
    with pytest.raises(SystemExit, match=r"\.venv has Python 3.15. Delete"):
        start((3, 14, 0), venv_python=(3, 15))
    script.run.assert_not_called()


def test_a_venv_whose_python_is_gone_is_made_again(script, start):
    start((3, 12, 0), venv_python=(3, 12))
    start((3, 14, 0), venv_python=None)
    assert made_venv(script)


def test_a_python_that_does_not_run_has_no_version(script, tmp_path):
    assert script.version_of(Path(sys.executable)) == sys.version_info[:2]
    (tmp_path / "python").touch()
    assert script.version_of(tmp_path / "python") is None


def test_a_failed_install_names_more_causes_than_the_connection(script, start):
    script.run.return_value = 1
    with pytest.raises(SystemExit, match=r"(?s)no wheel.*3.11 to 3.14.*connection.*disk"):
        start((3, 12, 0), venv_python=(3, 12))
    assert not list(script.VENV.glob("*.installed"))


def test_an_old_python_gets_as_far_as_the_check():
    source = (ROOT / "packaging" / "run.py").read_text(encoding="utf-8")
    top = ast.parse(source, feature_version=(3, 7)).body
    imported = {node.module for node in top if isinstance(node, ast.ImportFrom)}
    imported |= {node.names[0].name for node in top if isinstance(node, ast.Import)}
    assert "__future__" in imported
    assert imported <= sys.stdlib_module_names


@pytest.mark.parametrize("page", ["README.md", "docs/install.md", "packaging/run.py"])
def test_the_docs_give_the_range_that_is_checked(script, page):
    assert script.SUPPORTED in (ROOT / page).read_text(encoding="utf-8")
