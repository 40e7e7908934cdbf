"""The command that checks an installation."""

import platform
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from ...core.base.errors import PremotorError
from ...core.base.home import data_home, default_home
from ...core.base.text import tr
from ..doctor.examination import Finding, examine, extras, run_probe, titles, versions
from ..shell.log import log_path
from .console import print_json, print_table, say


def doctor(arguments: Namespace) -> int:
    if arguments.probe:
        print_json(asdict(run_probe(arguments.probe, arguments.network)))
        return 0
    findings = examine(arguments.network)
    is_sound = all(finding.status != "failed" for finding in findings.values())
    if arguments.json:
        _print_object(findings, is_sound)
    else:
        _print_report(findings)
    return 0 if is_sound else 1


def _print_object(findings: dict[str, Finding], is_sound: bool) -> None:
    checks = {
        name: {"status": each.status, "detail": each.detail, "remedy": each.remedy}
        for name, each in findings.items()
    }
    print_json(
        {
            "ok": is_sound,
            "checks": checks,
            "streams": findings["streams"].streams,
            "system": platform.platform(),
            "versions": versions(),
            "extras": extras(),
            "data_folder": str(_data_folder()),
            "log": str(log_path()),
        }
    )


def _print_report(findings: dict[str, Finding]) -> None:
    words = {"ok": tr("OK"), "warning": tr("Warning"), "failed": tr("FAILED")}
    print_table(
        [tr("Check"), tr("Result"), tr("Found")],
        [[titles()[name], words[each.status], each.detail] for name, each in findings.items()],
    )
    # Outside the table, where a command stays on one line and can be copied.
    for name, each in findings.items():
        if each.remedy:
            say(f"{titles()[name]}: {each.remedy}", "bold")
    say("")
    say(tr("System: {name}", name=platform.platform()))
    say(tr("Versions: {names}", names=_listed(versions())))
    say(tr("Extras: {names}", names=_listed(extras())))
    say(tr("Data folder: {path}", path=_data_folder()))
    say(tr("Log: {path}", path=log_path()))


def _listed(found: dict[str, str | None]) -> str:
    return ", ".join(f"{name} {number or tr('not installed')}" for name, number in found.items())


def _data_folder() -> Path:
    try:
        return data_home().absolute()
    except PremotorError:  # Its check has said why.
        return default_home().absolute()
