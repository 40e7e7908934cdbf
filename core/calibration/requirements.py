"""What recordings must have before anything is learnt from them."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..base.errors import PremotorError
from ..base.text import tr
from ..protocols.attempts import MIN_RESTS
from ..protocols.onsets import OnsetSpecs
from ..signals.channels import names_of
from ..signals.recording import Recording
from .dataset import Dataset, Run
from .validation import N_FOLDS

MIN_MOVEMENTS = 10
_MIN_PER_CLASS = 5
# Recordings are compared in epochs from their first two minutes.
_EPOCH_S, _EVERY_NTH_EPOCH, _LEAST_EPOCHS, _MOST_EPOCHS = 2, 3, 3, 20
_EEG_BINS = slice(2 * _EPOCH_S, 30 * _EPOCH_S)
# The phases of a copy agree at nearly 1, and those of another recording at nearly 0.
_SAME_PHASES = 0.6


def require_sound(runs: Sequence[Run], tells_movements_apart: bool = True) -> None:
    """Refuse too few movements, and recordings that may not be pooled."""
    require_poolable([run.recording for run in runs])
    counts = Counter(onset.label for run in runs for onset in run.onsets)
    if counts.total() < MIN_MOVEMENTS:
        raise PremotorError(
            tr(
                "Too few trials: there are {count} movements, and at least {needed} are needed.",
                count=counts.total(),
                needed=MIN_MOVEMENTS,
            )
            + _left_out(runs),
            tr(
                "Record {missing} or more further movements; about 40 in all give a sound result.",
                missing=MIN_MOVEMENTS - counts.total(),
            ),
        )
    label, count = counts.most_common()[-1]
    if tells_movements_apart and count < _MIN_PER_CLASS:
        raise PremotorError(
            tr(
                "Too few trials of “{label}”: there are {count}, and at least {needed} are needed.",
                label=label,
                count=count,
                needed=_MIN_PER_CLASS,
            )
            + _left_out(runs),
            tr("Record more of this movement, or leave it out."),
        )


def _left_out(runs: Sequence[Run]) -> str:
    count = sum(run.n_rejected for run in runs)
    return " " + tr("Rejected or marked as bad: {count}.", count=count) if count else ""


def require_poolable(recordings: Sequence[Recording]) -> None:
    phases = [_phases(each) for each in recordings] if len(recordings) > 1 else []
    for a, b in combinations(range(len(phases)), 2):
        if _is_same_signal(phases[a], phases[b]):
            raise PremotorError(
                tr(
                    "The same recording was given twice, as {first} and {second}, so the "
                    "validation would test what it learnt.",
                    first=_called(recordings[a], a),
                    second=_called(recordings[b], b),
                ),
                tr("Use each recording once."),
            )
    if len({recording.simulated for recording in recordings}) > 1:
        raise PremotorError(
            tr("Simulated and real recordings cannot be pooled."), tr("Use one kind only.")
        )


def require_unprompted(rest: OnsetSpecs | None, window: float | None) -> None:
    if rest is not None or window is not None:
        raise PremotorError(
            tr("Rests and a window belong to prompted attempts."),
            tr("Add --prompted, or leave out --rest and --window."),
        )


def require_rests(dataset: Dataset, runs: Sequence[Run]) -> None:
    """Each threshold is set without one fold, and needs a few rests in the others."""
    assert dataset.prompting
    middles = dataset.rests + dataset.prompting.window_s / 2
    if len(middles) >= MIN_RESTS and all(
        (~fold.contain(middles)).sum() >= 3 for fold in dataset.folds(N_FOLDS)
    ):
        return
    raise PremotorError(
        tr(
            "Too few rests of {seconds:g} s lie among the prompts: there are {count}, and at "
            "least {needed} are needed, spread over the recording.",
            seconds=dataset.prompting.window_s,
            count=len(middles),
            needed=MIN_RESTS,
        )
        + _left_out(runs),
        tr("Record no-movement prompts too, or name the rests (--rest), or shorten the --window."),
    )


def _called(recording: Recording, index: int) -> str:
    """With its place even if it has a name, since two files may have the same."""
    place = tr("number {number}", number=index + 1)
    return f"“{recording.file_name}” ({place})" if recording.file_name else place


def _phases(recording: Recording) -> dict[str, np.ndarray]:
    """For each EEG channel, unit phasors as (epochs, frequencies); 0 where it is flat or broken."""
    names, length = names_of(recording.channels, "eeg"), round(_EPOCH_S * recording.sfreq)
    starts = range(0, recording.n_samples - length + 1, _EVERY_NTH_EPOCH * length)[:_MOST_EPOCHS]
    if not names or not starts:
        return {}
    epochs = np.array([recording.pick(names, n, n + length) for n in starts], float)
    epochs = np.where(np.isfinite(epochs).all(axis=1, keepdims=True), epochs, 0)
    epochs -= epochs.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(epochs * np.hanning(length)[:, None], axis=1)[:, _EEG_BINS]
    return dict(zip(names, np.sign(spectra).transpose(2, 0, 1), strict=True))


def _is_same_signal(a: dict[str, np.ndarray], b: dict[str, np.ndarray]) -> bool:
    """Whether the phases agree in most epochs of most channels, as also in another file format.

    Size has no say, so hum wins only its own frequencies, and a step or a spike only its epoch.
    """
    votes = []
    for name in a.keys() & b.keys():
        n_epochs, n_bins = np.minimum(a[name].shape, b[name].shape)
        products = a[name][:n_epochs, :n_bins] * b[name][:n_epochs, :n_bins].conj()
        agreements = products[products.any(axis=1)].real.sum(axis=1) / max(n_bins, 1)
        if len(agreements) >= _LEAST_EPOCHS:
            votes.append(np.mean(agreements > _SAME_PHASES) > 0.5)
    return bool(sum(votes) > len(votes) / 2)


def prompts_refused(flag: str) -> PremotorError:
    return PremotorError(
        tr("This model was calibrated for self-paced movements, and takes no prompts."),
        tr("Leave out {flag}, or calibrate with --prompted.", flag=flag),
    )
