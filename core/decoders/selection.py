"""Choosing channels, by canonical variate analysis (CVA) or by hand, and fitting on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # Its subpackages load on first use, after the window has opened.

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.channels import Channel, columns_of
from ..signals.electrodes import in_hemisphere, is_peripheral, nearest_motor_cortex
from .base import Decoder, Examples, Weights

STANDARD_SIX = ("C1", "Cz", "C2", "CP1", "CPz", "CP2")
# A common average costs one rank, so the within-class scatter needs a ridge.
_RIDGE = 1e-3


@dataclass(frozen=True)
class ChannelChoice:
    """Either `fixed` channels, or the `best` N by CVA (None: the method's own number)."""

    best: int | None = None
    hemisphere: str | None = None
    """"left" or "right" limits the automatic choice to that side and the midline."""
    fixed: tuple[str, ...] = ()
    by_eye: bool = False
    """The fixed channels were picked after seeing these data, which validation cannot repeat."""
    exclude: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fit:
    """Each candidate channel's discriminant power, the chosen ones, and the weights on them."""

    power: Floats
    columns: list[int]
    weights: Weights


def fit_examples(
    decoder: Decoder,
    channels: Sequence[str],
    examples: Examples,
    choice: ChannelChoice,
    with_power: bool = True,
) -> Fit:
    """Choose the channels, then train the decoder on them.

    Unless `with_power`, the power is left at zero where the choice does not depend on it.
    """
    if len(set(examples.movement)) < examples.n_movements:
        # A class that this training set lacks cannot be learnt; the fold then counts against us.
        examples = replace(examples, n_movements=1)
    n_wanted = choice.best or decoder.default_n_channels
    ranks = with_power or (not choice.fixed and len(_eligible(channels, choice)) > n_wanted)
    power = channel_power(decoder, examples) if ranks else np.zeros(len(channels))
    columns = choose_channels(channels, power, choice, decoder.default_n_channels)
    idle, active = (decoder.narrow(rows, columns) for rows in (examples.idle, examples.active))
    chosen = replace(
        examples, idle=idle, active=active, channels=tuple(channels[n] for n in columns)
    )
    return Fit(power, columns, decoder.train(chosen))


def channel_power(decoder: Decoder, examples: Examples) -> Floats:
    return discriminant_power(
        [decoder.per_channel(rows) for rows in (examples.idle, examples.active)]
    )


def discriminant_power(classes: Sequence[Floats]) -> Floats:
    """Each channel's share, in per cent, of what separates classes of (rows, channels, features).

    A feature's power is its squared within-class correlation with each canonical variate,
    weighted by that variate's share of the eigenvalues.
    """
    n_channels = classes[0].shape[1]
    flat = [rows.reshape(len(rows), -1).astype(float) for rows in classes]
    means = np.array([rows.mean(axis=0) for rows in flat])
    residuals = np.concatenate([rows - mean for rows, mean in zip(flat, means, strict=True)])
    scale = residuals.std(axis=0)
    scale[scale == 0] = 1.0
    within = residuals.T @ residuals / len(residuals) / np.outer(scale, scale)
    within += _RIDGE * np.eye(len(within))
    contrasts = (means - means.mean(axis=0)) / scale
    largest = [max(0, len(within) - len(classes) + 1), len(within) - 1]
    eigenvalues, variates = scipy.linalg.eigh(
        contrasts.T @ contrasts, within, subset_by_index=largest
    )
    # eigh scales each variate to unit within-class variance, so these are correlations.
    correlations = within @ variates / np.sqrt(np.diag(within))[:, None]
    power: Floats = (correlations**2 @ np.maximum(eigenvalues, 0)).reshape(n_channels, -1).sum(1)
    return 100 * power / power.sum() if power.any() else np.full(n_channels, 100 / n_channels)


def candidate_channels(eeg: Sequence[str], choice: ChannelChoice, decoder: Decoder) -> list[str]:
    """The channels a decoder may read: away from eyes and jaw, unless the user named them."""
    fixed = [eeg[n] for n in _columns(eeg, choice.fixed)]
    excluded = {name.casefold() for name in choice.exclude}
    allowed = [name for name in eeg if name.casefold() not in excluded]
    central = [name for name in allowed if not is_peripheral(name)] or allowed
    if choice.best or choice.hemisphere:
        central = nearest_motor_cortex(
            central, max(choice.best or 0, decoder.max_candidates or len(central))
        )
    else:
        central = decoder.candidates(central)
    candidates = [name for name in eeg if name in central or name in fixed]
    if choice.best is not None and choice.best < 1:
        raise PremotorError(tr("At least one channel is needed."), tr("Ask for 1 or more."))
    if not _eligible(candidates, choice):
        raise PremotorError(
            tr("No EEG channel is left to choose from."),
            tr("Check the channel names and types, and which channels are left out."),
        )
    return candidates


def choose_channels(
    candidates: Sequence[str], power: Floats, choice: ChannelChoice, default_n: int
) -> list[int]:
    """The columns of the chosen channels among the candidates, in their original order."""
    if choice.fixed:
        return sorted(set(_columns(candidates, choice.fixed)))
    ranked = sorted(_eligible(candidates, choice), key=lambda n: -power[n])
    return sorted(ranked[: choice.best or default_n])


def _eligible(candidates: Sequence[str], choice: ChannelChoice) -> list[int]:
    side = choice.hemisphere
    return [n for n, name in enumerate(candidates) if side is None or in_hemisphere(name, side)]


def _columns(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    return columns_of([Channel(name, "eeg") for name in names], wanted)
