"""The commands that make and replay models."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ... import core
from ...core.base.disk import write_atomically
from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.calibration import score_words, verdict
from ...core.calibration.fitting import DEFAULT_FALSE_BUDGET
from ...core.decoders.base import DECISION_RATE
from ...core.decoders.model import Model
from ...core.decoders.scores import PromptScores, Scores
from ...core.detection.detector import missing_eyes_warning
from ...core.detection.features import SETTLING_S
from ...core.detection.holds import Hold
from .console import note, print_json, print_table, progress_bar, say
from .reading import channel_choice, eye_block, read, runs_of


def calibrate(arguments: Namespace) -> None:
    out: Path | None = arguments.out
    if out:
        _require_replaceable(out)
    recordings = [read(path, arguments) for path in runs_of(arguments.file)]
    eyes = eye_block(arguments)
    choice = channel_choice(arguments, eyes)
    with progress_bar() as progress:
        model = core.calibrate(
            recordings,
            arguments.onsets,
            method=arguments.method,
            false_budget=arguments.false_budget or DEFAULT_FALSE_BUDGET,
            channels=choice,
            select=arguments.select,
            cued=arguments.cued,
            prompted=arguments.prompted,
            rest=arguments.rest,
            window=arguments.window,
            eyes=eyes,
            progress=progress,
        )
    model = _at_asked_point(model, arguments)
    if out:
        _save_keeping_previous(model, out)
    if arguments.json:
        print_json(model_json(model))
        return
    print_model(model)
    say(tr("Saved as {path}.", path=out) if out else tr("Not saved; give --out MODEL to keep it."))


def replay(arguments: Namespace) -> None:
    model = load(arguments)
    recording = read(arguments.file, arguments)
    with progress_bar() as progress:
        result = core.replay(
            model,
            recording,
            arguments.onsets,
            cued=arguments.cued,
            prompted=arguments.prompted,
            rest=arguments.rest,
            window=arguments.window,
            progress=progress,
        )
    simulated = recording.simulated or model.provenance.simulated
    working_s = np.isfinite(result.evidence).sum() / DECISION_RATE
    if working_s + 2 * SETTLING_S < 0.9 * recording.duration:
        share = working_s / recording.duration
        note(tr("Warning: gaps let the detector work only {share:.0%} of the time.", share=share))
    if result.missing_eyes:
        note(tr("Warning: {text}", text=missing_eyes_warning(result.missing_eyes)))
    for warning in result.warnings:
        note(tr("Warning: {text}", text=warning))
    if result.scores:
        note(tr("If the model was calibrated on this recording, these scores flatter it."))
    if arguments.json:
        keys = "triggers", "movements", "moves", "holds", "held_share", "warnings"
        triggers = {key: getattr(result, key) for key in keys}
        scores = asdict(result.scores) if result.scores else {}
        print_json({**triggers, "usable": model.usable, "simulated": simulated, **scores})
        return
    print_triggers(result.triggers, result.movements, result.holds)
    if result.scores:
        print_scores(result.scores, arguments.cued, result.held_share)
    else:
        say(tr("Artefacts held the robot {share:.0%} of the time.", share=result.held_share))
    if simulated:
        say(tr("Simulated data: these figures prove nothing about accuracy."))


def load(arguments: Namespace) -> Model:
    model = _at_asked_point(core.load_model(arguments.model), arguments)
    if not model.usable:
        note(tr("Warning: {why}, so its triggers mean nothing.", why=verdict.headline(model)))
    return model


def model_json(model: Model) -> dict[str, object]:
    return {
        "usable": model.usable,
        **asdict(model.scores),
        "held_share": model.held_share,
        "refusal": model.refusal or None,
        "prompted": model.prompted,
        "window_s": model.prompting and model.prompting.window_s,
        "controls": {
            each.site: {"channels": each.channels, "explains": each.explains, **asdict(each.scores)}
            for each in model.controls
        },
        "eye_channels": model.eye_channels,
        "method": model.method,
        "channels": model.channels,
        "movements": model.movements,
        "movement_accuracy": model.movement_accuracy,
        "threshold": model.threshold,
        "false_budget": model.false_budget,
        "operating_point": model.point_name,
        "operating_points": {
            name: {"threshold": p.threshold, "false_budget": p.false_budget, **asdict(p.scores)}
            for name, p in model.named_points.items()
        },
        "blend": model.blend,
        "learning_curve": [asdict(step) for step in model.learning.steps],
        "advice": verdict.trials_advice(model),
        "discriminant_power": model.discriminant_power,
        "simulated": model.provenance.simulated,
        "cue_locked": model.provenance.cue_locked,
        "n_rejected": model.provenance.n_rejected,
        "marked_s": model.provenance.marked_s,
        "marked_channels": model.provenance.marked_channels,
        "warnings": verdict.cautions(model),
    }


def print_model(model: Model) -> None:
    say(verdict.headline(model), "bold")
    print_scores(model.scores, model.provenance.cue_locked, model.held_share or 0.0)
    say(
        tr(
            "Cross-validated, from EEG alone, after every hold. {method} on {channels}.",
            method=model.method,
            channels=" ".join(model.channels),
        )
    )
    if cleaning := verdict.cleaning_summary(model):
        say(cleaning)
    if model.usable and model.blend:
        say(verdict.blend_summary(model))
    if model.movement_accuracy is not None:
        say(verdict.movement_summary(model))
    if model.usable:
        _print_points(model)
    if model.controls:
        print_table(verdict.control_headings(model), verdict.control_rows(model))
    say(verdict.control_terms(model), "dim")
    if model.learning.steps:
        print_table(verdict.learning_headings(), verdict.learning_rows(model))
        say(verdict.learning_terms(), "dim")
    if advice := verdict.trials_advice(model):
        say(advice)
    for caution in verdict.cautions(model):
        say(caution, "yellow")


def print_scores(scores: Scores | PromptScores, cue_locked: bool, held_share: float) -> None:
    say(score_words.summary(scores, cue_locked))
    rows = [*score_words.score_rows(scores), score_words.held_row(held_share)]
    print_table(score_words.score_headings(), rows)
    say(score_words.score_terms(scores), "dim")


def print_triggers(times: list[float], movements: list[str], holds: list[str]) -> None:
    if not times:
        say(tr("No triggers."))
        return
    rows = enumerate(zip(times, movements, holds, strict=True), start=1)
    print_table(
        [tr("Trigger"), tr("Time (s)"), tr("Movement"), tr("Held back by")],
        (
            [str(n), f"{time:.3f}", movement, Hold(hold).explanation if hold else ""]
            for n, (time, movement, hold) in rows
        ),
    )


def _at_asked_point(model: Model, arguments: Namespace) -> Model:
    return model.at(arguments.operating_point) if arguments.operating_point else model


def _print_points(model: Model) -> None:
    rows = [
        [
            verdict.point_title(name) + (" *" if name == model.point_name else ""),
            *(row[1] for row in score_words.score_rows(point.scores)[:4]),
        ]
        for name, point in model.named_points.items()
    ]
    measures = [row[0] for row in score_words.score_rows(model.scores)[:4]]
    print_table([tr("Operating point (* in use)"), *measures], rows)


def _require_replaceable(out: Path) -> None:
    if not out.exists() or (out.is_file() and out.stat().st_size == 0):
        return
    try:
        core.load_model(out)
    except PremotorError:
        raise PremotorError(
            tr("{path} already exists, and is not a Premotor model.", path=out),
            tr("Choose another name for --out."),
        ) from None


def _save_keeping_previous(model: Model, out: Path) -> None:
    if out.exists() and out.stat().st_size:
        previous = out.with_name(out.name + ".previous")
        write_atomically(previous, out.read_bytes())
        note(tr("The model that was there is kept as {path}.", path=previous))
    core.save_model(model, out, overwrite=True)
