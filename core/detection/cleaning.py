"""Taking eye activity out of the EEG, by regression on the channels that see the eyes best.

The subtraction is of one moment's values, so it is causal. It commutes with the filters, and is
done on the filtered rows: a validation can then learn it anew for each fold and filter only once.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ..base.arrays import Floats
from ..dsp.products import product
from ..signals.channels import Channel, names_of

_ABOVE_THE_EYES = (("Fp1", "Fp2"), ("AF7", "AF8"), ("Fpz",), ("AF3", "AF4"), ("AFz",))
_BESIDE_THE_EYES = ("F7", "F8")
# A blink or a glance stands so many usual sizes out of its background, and is at least this large.
_EVENT_FACTOR, _EVENT_UV = 4.0, 15.0
_MIN_EVENT_ROWS = 20
_N_REWEIGHTINGS = 3


def eye_channels(channels: Sequence[Channel], without: Collection[str] = ()) -> list[str]:
    """The EOG channels, or else the frontal electrodes that stand in for them."""
    if eog := names_of(channels, "eog"):
        return eog
    eeg = [name for name in names_of(channels, "eeg") if name not in without]
    for site in _ABOVE_THE_EYES:
        if any(name in eeg for name in site):
            return [name for name in (*site, *_BESIDE_THE_EYES) if name in eeg]
    return []


def usual_size(values: Floats) -> Floats:
    """Each column's standard deviation about zero, from its quieter half."""
    # np.median takes several times as long as a sort.
    ordered, n_rows = np.abs(values.T, order="C"), len(values)
    ordered.sort()
    return 1.4826 * ((ordered[..., (n_rows - 1) // 2] + ordered[..., n_rows // 2]) / 2)


def fit_propagation(eeg: Floats, eyes: Floats) -> Floats:
    """(EEG channels, eye channels): the share of each eye channel that reaches each electrode.

    Both are (rows, channels) of the transient band. Only blinks and glances are learnt from,
    because between them a frontal electrode shares brain activity with the others.
    """
    eyes = eyes.astype(float)
    nothing = np.zeros((eeg.shape[1], eyes.shape[1]))
    if not eyes.size:
        return nothing
    directions = np.linalg.eigh(eyes.T @ eyes)[1]
    sources = eyes @ directions
    sizes = np.abs(sources) / np.maximum(_EVENT_FACTOR * usual_size(sources), _EVENT_UV)
    is_eye = (sizes > 1).sum(axis=0) >= _MIN_EVENT_ROWS
    if not is_eye.any():
        return nothing
    events = sizes[:, is_eye].max(axis=1) > 1
    x, y = sources[events][:, is_eye], eeg[events].astype(float)
    weights = np.ones((len(x), 1))
    for _ in range(_N_REWEIGHTINGS):  # So that an electrode's pop during a blink does not rule.
        shares = np.linalg.lstsq(weights * x, weights * y)[0]
        errors = np.linalg.norm(y - x @ shares, axis=1, keepdims=True)
        allowed = 2 * np.median(errors) + 1e-9
        weights = allowed / np.maximum(errors, allowed)
    return (directions[:, is_eye] @ shares).T


def without_eyes(rows: Floats, eyes: Floats, propagation: Floats) -> Floats:
    """(rows, channels, features), with the eyes' share taken from as many features as they have."""
    if not eyes.size:
        return rows
    cleaned = rows.astype(float)
    by_feature = eyes.T.astype(float, order="C")
    cleaned.T[: len(by_feature)] -= product(np.ascontiguousarray(propagation), by_feature)
    return cleaned
