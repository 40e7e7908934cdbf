"""What recordings must have before anything is learnt from them."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..base.errors import PremotorError
from ..base.text import tr
from ..protocols.attempts import MIN_RESTS
from ..protocols.onsets import OnsetSpecs
from ..signals.channels import columns_of, names_of
from ..signals.recording import Recording
from .dataset import Dataset, Run
from .validation import N_FOLDS

MIN_MOVEMENTS = 10
_MIN_PER_CLASS = 5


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
    if any(_is_same_signal(a, b) for a, b in combinations(recordings, 2)):
        raise PremotorError(
            tr("The same recording was given twice, so the validation would test what it learnt."),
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


def _is_same_signal(a: Recording, b: Recording) -> bool:
    """Also after a trip through another file format."""
    shared = sorted({*names_of(a.channels, "eeg")} & {*names_of(b.channels, "eeg")})
    if not shared or abs(a.sfreq - b.sfreq) > 0.01:
        return False
    n = min(a.n_samples, b.n_samples, 5000)
    x, y = (
        np.nan_to_num(np.diff(r.data[:n, columns_of(r.channels, shared)], axis=0)).ravel()
        for r in (a, b)
    )
    return bool(x @ y > 0.99 * np.linalg.norm(x) * np.linalg.norm(y))


def prompts_refused(flag: str) -> PremotorError:
    return PremotorError(
        tr("This model was calibrated for self-paced movements, and takes no prompts."),
        tr("Leave out {flag}, or calibrate with --prompted.", flag=flag),
    )
