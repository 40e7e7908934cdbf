import ast
import re
import sys
from pathlib import Path
from types import ModuleType

import pytest
from premotor import core
from premotor.core.decoders.registry import ALL_DECODERS, DECODERS
from premotor.core.robots.link import RobotLink
from premotor.core.robots.registry import TRANSPORTS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(path):
    return path.read_text(encoding="utf-8")


def test_the_api_example_runs_and_every_public_name_is_documented(tmp_path, monkeypatch):
    page, names = read(ROOT / "docs/python-api.md"), {}
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["model"].usable
    assert names["result"].triggers
    assert [name for name in core.__all__ if f"`{getattr(core, name).__name__}" not in page] == []


def test_every_test_that_the_safety_page_names_exists():
    named = set(re.findall(r"`([Tt]est\w+)`", read(ROOT / "docs/safety.md")))
    tests = "".join(map(read, (ROOT / "tests").rglob("*.py")))
    assert len(named) > 10
    assert {name for name in named if name not in tests} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", read(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_translated_string_can_be_extracted_and_filled_in():
    sources = [
        path for folder in ("core", "widgets", "app") for path in (ROOT / folder).rglob("*.py")
    ]
    nodes = [node for path in sources for node in ast.walk(ast.parse(read(path)))]
    calls = [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "tr"]
    assert len(calls) > 500
    for call in calls:
        message = ast.literal_eval(call.args[0])
        if call.keywords:
            assert set(re.findall(r"{(\w+)", message)) == {k.arg for k in call.keywords}, message


def test_the_paths_that_the_architecture_page_names_exist():
    page = read(ROOT / "docs/architecture.md")
    paths = set(re.findall(r"\b(?:core|app|tests|packaging)/[\w/.]*[\w/]", page))
    examples = {"core/decoders/methods/mu_drop.py", "core/robots/transports/text_file.py"}
    assert {path for path in paths if not (ROOT / path).exists()} == examples


def example(number, package):
    """A class from the architecture page, as if its file lay in this package."""
    module = ModuleType(f"{package}.example")
    module.__package__ = package
    code = re.findall(r"```python\n(.*?)```", read(ROOT / "docs/architecture.md"), re.DOTALL)
    exec(code[number], vars(module))
    return module


def test_the_example_decoder_and_link_work_with_one_line_each(recording, tmp_path, monkeypatch):
    for number, package in enumerate(
        ("premotor.core.decoders.methods", "premotor.core.robots.transports")
    ):
        monkeypatch.setitem(sys.modules, f"{package}.example", example(number, package))
    for registry in (DECODERS, ALL_DECODERS):
        monkeypatch.setitem(registry, "mu-drop", "example:MuDrop")
    monkeypatch.setitem(TRANSPORTS, "file", "example:TextFile")
    monkeypatch.chdir(tmp_path)
    core.save_model(core.calibrate(recording, "onset", method="mu-drop"), "toy.premotor")
    assert core.replay(core.load_model("toy.premotor"), recording).moves
    link = RobotLink("file://moves.txt")
    assert link.move("reach")
    link.close()
    assert read(tmp_path / "moves.txt") == "move reach\n"
