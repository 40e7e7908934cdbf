"""The command that gives the same result as a request of the Research page."""

import os
import shlex
import subprocess

from ...core.research.analyser import Request
from ...core.research.erd.analysis import ErdRequest
from ...core.research.evaluation.analysis import EvaluationRequest
from ...core.research.figures.request import PlotRequest
from ...core.research.recordings import Study
from ...core.research.view import FigureFormat


def command_line(request: Request, form: FigureFormat, suffix: str) -> str:
    quote, usual = subprocess.list2cmdline if os.name == "nt" else shlex.join, FigureFormat()
    flags = _flags(
        size=form.size != usual.size and form.size,
        dpi=form.dpi != usual.dpi and f"{form.dpi:g}",
        limits=form.limits,
    )
    return quote(["premotor", *arguments_for(request), *flags, "--out", f"figure{suffix}"])


def arguments_for(request: Request) -> list[str]:
    """The command and its flags, without those of the figure."""
    study = _study(request.study)
    match request:
        case EvaluationRequest():
            flags = _flags(method=request.method, select=request.select, offline=request.offline)
            return ["evaluate", *study, *flags]
        case PlotRequest():
            return ["plot", *study, *_display(request), *_flags(eyes=request.eyes)]
        case ErdRequest():
            settings = request.settings
            flags = _flags(
                band=request.band,
                time=request.time,
                baseline=settings.baseline,
                span=settings.span,
                freqs=settings.freqs,
                reference=settings.reference,
                correct=settings.correction != "none" and settings.correction,
            )
            return ["erd", *study, *_display(request), *flags]


def _display(request: ErdRequest | PlotRequest) -> list[str]:
    return ["--view", request.view, *_flags(by=request.by, channels=",".join(request.channels))]


def _study(study: Study) -> list[str]:
    reading, fixes, cleaning = study.reading, study.reading.corrections, study.cleaning
    corrections = {
        "rename": fixes.names,
        "retype": fixes.types,
        "channel-unit": fixes.units,
        "rename-event": fixes.events,
    }
    return [
        *map(str, study.files),
        *_flags(onsets=study.onsets, rest=study.rest, cued=study.cued, cues=study.cues),
        *_flags(
            reject=cleaning.reject,
            correct_eyes=cleaning.correct_eyes,
            keep=",".join(map(str, cleaning.keep)),
            drop=",".join(map(str, cleaning.drop)),
            cue_to_onset=cleaning.cue_to_onset,
        ),
        *_flags(unit=reading.unit, sfreq=reading.sfreq, xdf_stream=reading.stream),
        *(f"--{flag}={a}={b}" for flag, pairs in corrections.items() for a, b in pairs.items()),
    ]


def _flags(**values: object) -> list[str]:
    """A value is joined to its flag, since a user's label may begin with a dash."""
    words = []
    for name, value in values.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, tuple):
            words += [flag, *(f"{number:g}" for number in value)]
        elif value:
            words.append(flag if value is True else f"{flag}={value}")
    return words
