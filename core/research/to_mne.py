"""What results need in order to become MNE's objects."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import mne
import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.electrodes import placed

Value = TypeVar("Value")


def info_for(channels: Sequence[str], times: Floats, kind: str = "eeg") -> mne.Info:
    """With the standard places of those electrodes that have one."""
    rate = 1 / np.diff(times).mean() if len(times) > 1 else 1.0
    info = mne.create_info(list(channels), rate, kind)
    if kind == "eeg" and placed(channels):
        info.set_montage("spherical_1005", on_missing="ignore", verbose="error")
    return info


def chosen(values: Mapping[str, Value], name: str | None, what: str) -> Value:
    """The one that is named; no name is needed where there is only one."""
    if name is None and len(values) == 1:
        return next(iter(values.values()))
    if name is None or name not in values:
        cause = (
            tr("The result does not say which {what} is meant.", what=what)
            if name is None
            else tr("The result has no {what} “{name}”.", what=what, name=name)
        )
        raise PremotorError(cause, tr("Name one of: {names}.", names=", ".join(values) or "–"))
    return values[name]
