"""Which channels and features a calibration and its controls start from."""

from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from ..decoders.base import Decoder
from ..decoders.methods.sustained_erd import SustainedErd
from ..decoders.model import Prompting
from ..decoders.selection import ChannelChoice, candidate_channels
from ..detection.cleaning import eye_channels
from ..detection.features import FeatureRows
from ..protocols.attempts import Attempts
from ..protocols.marks import require_unmarked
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
)
from .requirements import require_sound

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
    sites = control_sites(live_eeg_channels(runs), montage.eye_channels) if with_controls else {}
    # The average of so few neighbours would take away what they share, which is what is sought.
    unreferenced = replace(decoder, common_average=False)  # type: ignore[type-var]
    montages = [montage] + [
        Montage(unreferenced, names, () if site == "eyes" else montage.eye_channels)
        for site, names in sites.items()
    ]
    dataset, *others = build_datasets(runs, montages, prompting, progress)
    return replace(dataset, eye_block=_eye_block(eyes, montage)), dict(
        zip(sites, others, strict=True)
    )


def _eye_block(eyes: Recording | None, montage: Montage) -> FeatureRows | None:
    """None if it lacks a channel, as it may when it is from another cap."""
    wanted = {*montage.channels, *montage.eye_channels}
    if eyes is None or not wanted <= {*live_channels([eyes], "eeg"), *live_channels([eyes], "eog")}:
        return None
    return filter_recording(eyes, [montage], silent)[0]
