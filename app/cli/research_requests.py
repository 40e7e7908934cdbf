"""From the researcher's flags to the engine's requests."""

from argparse import Namespace
from dataclasses import replace

from ...core.research.erd_maps import PRESETS
from ...core.research.evaluating import EvaluationRequest
from ...core.research.plots import PlotRequest
from ...core.research.requests import ErdRequest
from ...core.research.study import Span, Study
from ...core.text import listed
from .options import channel_choice, eye_block
from .reading import read_options, runs_of


def erd_request(arguments: Namespace) -> ErdRequest:
    preset = PRESETS[arguments.preset or ("cued" if arguments.cued else "gudino")]
    settings = replace(
        preset,
        baseline=_span(arguments.baseline) or preset.baseline,
        span=_span(arguments.span) or preset.span,
        freqs=_span(arguments.freqs) or preset.freqs,
        reference=arguments.reference,
        resamples=arguments.resamples,
        correction=arguments.correct,
    )
    return ErdRequest(
        _study(arguments),
        settings,
        arguments.view,
        arguments.by,
        listed(arguments.channels),
        _span(arguments.band),
        _span(arguments.time),
    )


def plot_request(arguments: Namespace) -> PlotRequest:
    return PlotRequest(_study(arguments), arguments.view, arguments.by, listed(arguments.channels))


def evaluation_request(arguments: Namespace) -> EvaluationRequest:
    choice = channel_choice(arguments, eye_block(arguments))
    return EvaluationRequest(
        _study(arguments), arguments.method, arguments.select, arguments.offline, choice
    )


def _study(arguments: Namespace) -> Study:
    files = tuple(runs_of(arguments.file))
    return Study(files, arguments.onsets, arguments.rest, arguments.cued, read_options(arguments))


def _span(pair: list[float] | None) -> Span | None:
    return (pair[0], pair[1]) if pair else None
