"""What a calibration and its controls start from: unmarked trials, channels and features."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from ..decoders.base import Decoder
from ..decoders.methods.slow_potentials import BankLda
from ..decoders.methods.sustained_erd import SustainedErd
from ..decoders.model import Prompting
from ..decoders.selection import ChannelChoice, candidate_channels, channel_power
from ..detection.cleaning import eye_channels
from ..detection.features import FeatureRows
from ..protocols.attempts import Attempts
from ..protocols.onsets import require_unmarked
from ..protocols.trials import MOVEMENT_WINDOW_S, is_trial_marked
from ..signals.channels import Channel
from ..signals.recording import Recording
from .controls import control_sites
from .dataset import (
    Dataset,
    Montage,
    Run,
    build_datasets,
    filter_recording,
    live_channels,
    live_eeg_channels,
    marked_spans,
)
from .requirements import require_sound
from .scoring import TRIAL_WINDOW_S
from .spans import Spans
from .validation import learn_propagation, training_examples

_CUE_RESPONSE_S = 0.5
_LEAST_DECIDING_S = 0.5


def prompting_of(attempts: Sequence[Attempts], window_s: float) -> Prompting:
    """The weakest kind of rest among the runs speaks for all."""
    kinds = {each.kind_of_rest for each in attempts}
    return Prompting(
        window_s,
        next(kind for kind in ("between", "events", "no-movement") if kind in kinds),
        tuple(sorted({label for each in attempts for label in each.labels})),
        tuple(sorted({label for each in attempts for label in each.rest_labels})),
    )


def prompted_decoder(prompting: Prompting, decoder: Decoder | None = None) -> Decoder:
    window = prompting.start_s, prompting.window_s
    return replace(decoder or SustainedErd(), active_window_s=window)  # type: ignore[type-var]


def past_the_cue(prompting: Prompting, decoder: Decoder) -> Prompting:
    """A longer window starts later, so that it too never holds the first response to the cue."""
    start_s = max(prompting.start_s, _CUE_RESPONSE_S + decoder.window_s)
    if start_s > prompting.window_s - _LEAST_DECIDING_S:
        raise PremotorError(
            tr(
                "A classifier that reads {own:g} s has no time to decide in an attempt of "
                "{attempt:g} s.",
                own=decoder.window_s,
                attempt=prompting.window_s,
            ),
            tr("Shorten its window_s."),
        )
    return replace(prompting, start_s=start_s)


def without_marked(
    runs: Sequence[Run], prompting: Prompting | None, eyes: Recording | None = None
) -> list[Run]:
    """A channel that one of the recordings marks, or the eye block, is marked in all."""
    recordings = [*(run.recording for run in runs), *filter(None, [eyes])]
    marked = {name for recording in recordings for name in recording.bad_channels}
    return [_without_trials(_marking(run, marked), prompting) for run in runs]


def main_montage(
    runs: Sequence[Run], decoder: Decoder, choice: ChannelChoice, prompting: Prompting | None
) -> Montage:
    """All candidate channels, after checking that there is enough to learn from."""
    require_sound(runs, tells_movements_apart=prompting is None)
    for run in runs:
        require_unmarked(run.recording, choice.fixed)
    eeg, eog = live_eeg_channels(runs), live_channels([run.recording for run in runs], "eog")
    candidates = candidate_channels(eeg, choice, decoder)
    alive = [*(Channel(name, "eeg") for name in eeg), *(Channel(name, "eog") for name in eog)]
    return Montage(decoder, candidates, eye_channels(alive, without=candidates))


def prepare(
    runs: Sequence[Run],
    decoder: Decoder,
    choice: ChannelChoice,
    prompting: Prompting | None,
    eyes: Recording | None,
    progress: Progress,
    with_controls: bool = True,
) -> tuple[Dataset, dict[str, Dataset]]:
    """The detector's own dataset, and that of each control site."""
    montage = main_montage(runs, decoder, choice, prompting)
    dataset, by_site = datasets_of(runs, montage, prompting, progress, with_controls)
    return replace(dataset, eye_block=_eye_block(eyes, montage)), by_site


def datasets_of(
    runs: Sequence[Run],
    montage: Montage,
    prompting: Prompting | None,
    progress: Progress,
    with_controls: bool = True,
) -> tuple[Dataset, dict[str, Dataset]]:
    """As `prepare`, for channels that are already chosen."""
    sites = control_sites(live_eeg_channels(runs), montage.eye_channels) if with_controls else {}
    # The average of so few neighbours would take away what they share, which is what is sought.
    unreferenced = replace(montage.decoder, common_average=False)  # type: ignore[type-var]
    montages = [montage] + [
        Montage(unreferenced, names, () if site == "eyes" else montage.eye_channels)
        for site, names in sites.items()
    ]
    dataset, *others = build_datasets(runs, montages, prompting, progress)
    return dataset, dict(zip(sites, others, strict=True))


def survey_power(
    runs: Sequence[Run], exclude: tuple[str, ...], prompting: Prompting | None, progress: Progress
) -> dict[str, float]:
    """Each channel's discriminant power, from all trials: for looking, not for scoring.

    It is that of the slow potential without the eyes; with prompts, of the fall of mu and beta.
    """
    decoder = prompted_decoder(prompting) if prompting else BankLda()
    runs = without_marked(runs, prompting)
    montage = main_montage(runs, decoder, ChannelChoice(exclude=exclude), prompting)
    (dataset,) = build_datasets(runs, [montage], prompting, progress)
    propagation = learn_propagation(dataset, dataset.scored)
    power = channel_power(decoder, training_examples(dataset, dataset.scored, propagation))
    return dict(zip(dataset.channels, power.tolist(), strict=True))


def _eye_block(eyes: Recording | None, montage: Montage) -> FeatureRows | None:
    """None if it lacks a channel, as it may when it is from another cap."""
    wanted = {*montage.channels, *montage.eye_channels}
    if eyes is None or not wanted <= {*live_channels([eyes], "eeg"), *live_channels([eyes], "eog")}:
        return None
    return filter_recording(eyes, [montage], silent)[0]


def _marking(run: Run, marked: set[str]) -> Run:
    names = tuple(channel.name for channel in run.recording.channels if channel.name in marked)
    return replace(run, recording=replace(run.recording, bad_channels=names))


def _without_trials(run: Run, prompting: Prompting | None) -> Run:
    """The rest of a spoilt trial is left out too, since it is no idle time."""
    recording, window_s = run.recording, prompting.window_s if prompting else None
    if not recording.bad_spans:
        return run
    times = [*(onset.time for onset in run.onsets), *run.rests]
    spoilt = [time for time in times if is_trial_marked(recording, time, window_s)]
    whole, scored = ((0.0, window_s),) * 2 if window_s else (MOVEMENT_WINDOW_S, TRIAL_WINDOW_S)
    needed = Spans.around(np.setdiff1d(times, spoilt), scored)
    left_out = Spans.around(np.array(spoilt), whole).without(needed)
    return replace(
        run,
        onsets=[onset for onset in run.onsets if onset.time not in spoilt],
        rests=[time for time in run.rests if time not in spoilt],
        ignored=Spans.joined([Spans.of(run.ignored), left_out, marked_spans(recording)]).pairs(),
        n_rejected=run.n_rejected + len(spoilt),
    )
