"""From recordings with known movements to a validated model."""

import hashlib
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
from threadpoolctl import threadpool_limits

from ..base.errors import PremotorError
from ..base.progress import Progress, portion, silent
from ..base.text import tr
from ..decoders.base import Decoder
from ..decoders.methods.sustained_erd import SustainedErd
from ..decoders.model import Model, Prompting, Provenance
from ..decoders.registry import Method, make_decoder
from ..decoders.scores import Control, LearningCurve
from ..decoders.selection import ChannelChoice
from ..detection.trigger import BASELINE_S, EVIDENCE_S, REFRACTORY_S
from ..files.reader import RecordingSource, as_recording
from ..protocols.attempts import WINDOW_S, find_attempts, require_window
from ..protocols.onsets import OnsetSpecs, onsets_for, specs_for
from ..signals.electrodes import is_off_motor_cortex
from ..signals.recording import Recording
from .controls import run_controls
from .dataset import Dataset, Run, marked_seconds
from .learning_curve import learning_curve
from .preparation import past_the_cue, prepare, prompted_decoder, prompting_of, without_marked
from .requirements import require_rests, require_unprompted
from .scoring import SIGNIFICANCE
from .sequential import ONE_LOOK
from .signature import signatures_of
from .thresholds import (
    EARLIEST_BUDGET,
    EARLIEST_REST_SHARE,
    RELIABLE_BUDGET,
    RELIABLE_REST_SHARE,
    REST_SHARES,
    mode_of,
    with_measured_rests,
)
from .validation import NestedValidation, fit

DEFAULT_METHOD = "auto"
DEFAULT_FALSE_BUDGET = RELIABLE_BUDGET
FALSE_BUDGETS = (0.5, 1.0, RELIABLE_BUDGET, 2.0, EARLIEST_BUDGET, 4.0, 6.0)
NAMED_BUDGETS = {"reliable": RELIABLE_BUDGET, "earliest": EARLIEST_BUDGET}
NAMED_REST_SHARES = {"reliable": RELIABLE_REST_SHARE, "earliest": EARLIEST_REST_SHARE}
_MAX_FALSE_BUDGET = 10.0


def calibrate(
    recordings: "RecordingSource | Sequence[RecordingSource]",
    onsets: OnsetSpecs,
    *,
    method: Method = DEFAULT_METHOD,
    false_budget: float = DEFAULT_FALSE_BUDGET,
    channels: ChannelChoice | None = None,
    cued: bool = False,
    select: str | None = None,
    prompted: bool = False,
    rest: OnsetSpecs | None = None,
    window: float | None = None,
    eyes: "RecordingSource | None" = None,
    progress: Progress = silent,
) -> Model:
    """Fit a detector, and validate it on held-out parts of the same recordings.

    A recording may be an `mne.io.Raw`. Channels and stretches that it marks as bad are left out.
    `onsets` is as for `find_onsets`, or a list with those of each recording; with `cued` the
    events are cues to move. `method` is a name, an `OwnClassifier` or a scikit-learn pipeline.
    `false_budget` is in false moves a minute. `select` is how an ar- method picks its features:
    "all", "r2", "fcbf" or "forward". `eyes` is a recording of blinks and glances to learn the
    cleaning from.

    With `prompted` the events are prompts, after each of which the person keeps trying for
    `window` seconds (4). `rest` gives the no-movement prompts or rests to hold them against.

    A model that does not beat chance, or that reads something other than the motor cortex, comes
    back with `usable` false.
    """
    given = as_recordings(recordings)
    block = None if eyes is None else as_recording(eyes)
    specs, rests = (specs_for(each, len(given)) for each in (onsets, rest))
    choice = channels or ChannelChoice()
    if not isinstance(choice, ChannelChoice):
        raise PremotorError(
            tr("The channels must be given as a ChannelChoice."),
            tr('Write, for example, channels=ChannelChoice(fixed=("C3", "C4")).'),
        )
    if not prompted:
        require_unprompted(rest, window)
        runs = [Run(r, onsets_for(r, spec, cued)) for r, spec in zip(given, specs, strict=True)]
        decoder = make_decoder(method, select)
        return calibrate_runs(runs, decoder, choice, false_budget, cued, progress, eyes=block)
    decoder = decoder_for_prompts(method)
    if select is not None or false_budget != DEFAULT_FALSE_BUDGET:
        raise _one_method()
    window_s = require_window(WINDOW_S if window is None else window)
    found = [find_attempts(*each, window_s) for each in zip(given, specs, rests, strict=True)]
    runs = [
        Run(recording, each.whole_prompts, rests=each.rests)
        for recording, each in zip(given, found, strict=True)
    ]
    prompting = past_the_cue(prompting_of(found, window_s), decoder)
    return calibrate_prompted(runs, prompting, choice, progress, block, decoder)


def as_recordings(recordings: "RecordingSource | Sequence[RecordingSource]") -> list[Recording]:
    if isinstance(recordings, str) or not isinstance(recordings, Sequence):
        return [as_recording(recordings)]
    if not recordings:
        raise PremotorError(tr("No recording was given."), tr("Give one, or a list of several."))
    return [as_recording(each) for each in recordings]


def decoder_for_prompts(method: Method) -> Decoder:
    if not isinstance(method, str):
        return make_decoder(method)
    if method not in (DEFAULT_METHOD, SustainedErd.name):
        raise _one_method()
    return SustainedErd()


def _one_method() -> PremotorError:
    return PremotorError(
        tr("Prompted attempts have one method, and no budget of false moves a minute."),
        tr("Leave out --method, --select and --false-budget; --operating-point still works."),
    )


def calibrate_runs(
    runs: Sequence[Run],
    decoder: Decoder,
    choice: ChannelChoice,
    false_budget: float,
    cued: bool,
    progress: Progress,
    n_compared: int = 1,
    eyes: Recording | None = None,
) -> Model:
    """When the best of `n_compared` decoders will be picked, each must beat chance by more."""
    if not 0 < false_budget <= _MAX_FALSE_BUDGET:
        raise PremotorError(
            tr(
                "A budget of {budget:g} false triggers a minute is not possible.",
                budget=false_budget,
            ),
            tr("Give a number above 0 and up to {most:g}.", most=_MAX_FALSE_BUDGET),
        )
    runs = without_marked(runs, None, eyes)
    dataset, sites = prepare(runs, decoder, choice, None, eyes, portion(progress, 0, 0.2))
    budget, rest = float(false_budget), portion(progress, 0.2, 1)
    return _validated(runs, dataset, sites, choice, budget, rest, cued, n_compared)


def calibrate_prompted(
    runs: Sequence[Run],
    prompting: Prompting,
    choice: ChannelChoice,
    progress: Progress,
    eyes: Recording | None = None,
    decoder: Decoder | None = None,
    is_trial: bool = False,
) -> Model:
    """Fit and validate a detector of prompted attempts; by default, `sustained-erd`.

    `is_trial` is as for `refit`.
    """
    runs, decoder = without_marked(runs, prompting, eyes), prompted_decoder(prompting, decoder)
    first, rest = portion(progress, 0, 0.4), portion(progress, 0.4, 1)
    dataset, sites = prepare(runs, decoder, choice, prompting, eyes, first, not is_trial)
    return _validated(runs, dataset, sites, choice, RELIABLE_REST_SHARE, rest, is_trial=is_trial)


def refit(
    model: Model,
    runs: Sequence[Run],
    choice: ChannelChoice,
    eyes: Recording | None,
    progress: Progress,
    is_trial: bool = False,
) -> Model:
    """The same method at the same setting, on other runs or channels.

    A trial fit is only to be tested, so it is spared the controls and the learning curve.
    """
    runs = without_marked(runs, model.prompting, eyes)
    dataset, sites = prepare(
        runs, model.decoder, choice, model.prompting, eyes, portion(progress, 0, 0.3), not is_trial
    )
    rest, cued = portion(progress, 0.3, 1), model.provenance.cue_locked
    return _validated(runs, dataset, sites, choice, model.false_budget, rest, cued, 1, is_trial)


def _validated(
    runs: Sequence[Run],
    dataset: Dataset,
    sites: dict[str, Dataset],
    choice: ChannelChoice,
    budget: float,
    progress: Progress,
    cued: bool = False,
    n_compared: int = 1,
    is_trial: bool = False,
) -> Model:
    decoder, prompting, mode = dataset.decoder, dataset.prompting, mode_of(dataset)
    if prompting:
        require_rests(dataset, runs)
    provenance = _provenance(runs, cued, choice.by_eye)
    budgets = sorted({*(REST_SHARES if prompting else FALSE_BUDGETS), budget})
    # One BLAS thread leaves a core for acquisition and the window, and is no slower at this size.
    with threadpool_limits(1, "blas"):
        validation = NestedValidation(dataset, choice, portion(progress, 0, 0.4))
        final, held_out = fit(dataset, dataset.scored, choice), validation.held_out()
        progress(0.4, tr("Testing against chance"))
        points = mode.points(validation, budgets)
        p_value = points[budgets.index(budget)].scores.chance.p_value
        beats_chance = p_value <= (ONE_LOOK if prompting else SIGNIFICANCE) / n_compared
        controls = run_controls(
            dataset, choice, held_out, sites, budget, beats_chance, portion(progress, 0.5, 0.7)
        )
        learning = LearningCurve()
        if decoder.has_learning_curve and not is_trial:
            learning = learning_curve(dataset, choice, portion(progress, 0.7, 1))
    chosen = tuple(dataset.channels[n] for n in final.classifier.columns)
    inputs = tuple(dataset.channels[n] for n in final.inputs)
    refusal = _refusal(chosen, beats_chance, controls)
    return Model(
        decoder=decoder,
        inputs=inputs,
        channels=chosen,
        movements=dataset.movements,
        weights=final.classifier.weights,
        evidence_s=EVIDENCE_S,
        baseline_s=BASELINE_S,
        refractory_s=REFRACTORY_S,
        idle_spread=mode.idle_spread(held_out),
        false_budget=budget,
        usable=not refusal,
        points=points,
        named_budgets=dict(NAMED_REST_SHARES if prompting else NAMED_BUDGETS),
        learning=learning,
        discriminant_power=dict(
            zip(dataset.channels, final.classifier.power.tolist(), strict=True)
        ),
        movement_accuracy=validation.movement_accuracy(),
        provenance=provenance,
        eye_channels=dataset.eye_channels,
        eye_propagation=tuple(map(tuple, final.propagation[final.inputs].tolist())),
        limits=final.limits,
        held_share=held_out.held_share,
        prompting=with_measured_rests(dataset, held_out),
        controls=controls,
        refusal=refusal,
        signatures=signatures_of([run.recording for run in runs], inputs),
        untested_sites=tuple(site for site in sites if all(c.site != site for c in controls)),
    )


def _refusal(chosen: Sequence[str], beats_chance: bool, controls: Sequence[Control]) -> str:
    if all(map(is_off_motor_cortex, chosen)):
        return "no-motor-electrode"
    explaining = (each.site for each in controls if each.explains)
    return next(explaining, "" if beats_chance else "chance")


def _provenance(runs: Sequence[Run], cued: bool, by_eye: bool) -> Provenance:
    digest = hashlib.sha256()
    for run in runs:
        for _, block in run.recording.blocks():
            digest.update(np.ascontiguousarray(block).data)
    return Provenance(
        premotor_version=version("premotor"),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        sfreq=runs[0].recording.sfreq,
        recorded_s=math.fsum(run.recording.duration for run in runs),
        data_digest=digest.hexdigest(),
        simulated=any(run.recording.simulated for run in runs),
        cue_locked=cued,
        chosen_by_eye=by_eye,
        n_rejected=sum(run.n_rejected for run in runs),
        marked_s=math.fsum(marked_seconds(run.recording) for run in runs),
        marked_channels=tuple(dict.fromkeys(n for run in runs for n in run.recording.bad_channels)),
    )
