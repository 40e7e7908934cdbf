"""From the researcher's flags to the engine's requests."""

from argparse import Namespace

from ...core.base.text import listed
from ...core.research.erd_settings import from_preset
from ...core.research.requests import ErdRequest, EvaluationRequest, PlotRequest
from ...core.research.study import Cleaning, Span, Study
from ...core.research.view import FigureFormat
from .reading import channel_choice, eye_block, read_options, runs_of


def erd_request(arguments: Namespace) -> ErdRequest:
    settings = from_preset(
        arguments.preset,
        arguments.cued,
        baseline=_span(arguments.baseline),
        span=_span(arguments.span),
        freqs=_span(arguments.freqs),
        reference=arguments.reference,
        resamples=arguments.resamples,
        correction=arguments.correct,
    )
    return ErdRequest(
        study_of(arguments),
        settings,
        arguments.view or "maps",
        arguments.by,
        listed(arguments.channels),
        _span(arguments.band),
        _span(arguments.time),
    )


def plot_request(arguments: Namespace) -> PlotRequest:
    channels = listed(arguments.channels)
    return PlotRequest(study_of(arguments), arguments.view, arguments.by, channels, arguments.eyes)


def evaluation_request(arguments: Namespace) -> EvaluationRequest:
    choice = channel_choice(arguments, eye_block(arguments))
    return EvaluationRequest(
        study_of(arguments), arguments.method, arguments.select, arguments.offline, choice
    )


def figure_format(arguments: Namespace) -> FigureFormat:
    size, dpi = _span(arguments.size) or FigureFormat.size, arguments.dpi or FigureFormat.dpi
    return FigureFormat(size, dpi, _span(arguments.limits))


def study_of(arguments: Namespace) -> Study:
    cleaning = Cleaning(
        arguments.reject,
        arguments.correct_eyes,
        arguments.keep,
        arguments.drop,
        _span(arguments.cue_to_onset),
    )
    return Study(
        tuple(runs_of(arguments.file)),
        arguments.onsets,
        arguments.rest or None,
        arguments.cued,
        read_options(arguments),
        arguments.cues or None,
        cleaning,
    )


def _span(pair: list[float] | None) -> Span | None:
    return (pair[0], pair[1]) if pair else None
