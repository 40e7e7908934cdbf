"""What a file's marks of bad channels and bad stretches rule out."""

from collections.abc import Sequence

from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.channels import columns_of
from ..signals.recording import Recording

MOVEMENT_WINDOW_S = (-2.0, 3.0)
"""All that a movement's scores rest on: a hit may come at -1 s, and looks a second back."""


def require_unmarked(recording: Recording, names: Sequence[str]) -> None:
    """Refuse channels that were asked for by name, and that the recording marks as bad."""
    asked = [recording.channels[n].name for n in columns_of(recording.channels, names)]
    if marked := [name for name in asked if name in recording.bad_channels]:
        raise PremotorError(
            tr("{names} is marked as bad, and cannot be used.", names=", ".join(marked)),
            tr("Choose another channel, or remove the mark from the recording."),
        )


def is_trial_marked(recording: Recording, time: float, window_s: float | None = None) -> bool:
    """Whether a mark touches the movement at this time or, with `window_s`, the prompt or rest."""
    start, stop = MOVEMENT_WINDOW_S if window_s is None else (0.0, window_s)
    return recording.is_marked_bad(time + start, time + stop)
