"""Swapping the hemispheres, so that every person's lesion lies on the left."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..signals.channels import Channel, names_of
from ..signals.electrodes import placed
from .study import StudyRun

PARETIC, OTHER = "paretic", "non-paretic"


def with_lesion_on_left(run: StudyRun, lesion: str | None, hands: Sequence[str]) -> StudyRun:
    """`hands` are the labels of the left and the right movement, or empty."""
    is_mirrored = lesion == "right"
    sides = dict(zip(hands, (PARETIC, OTHER) if is_mirrored else (OTHER, PARETIC), strict=False))
    trials = [replace(t, movement=sides.get(t.movement, t.movement)) for t in run.trials]
    if not is_mirrored:
        return replace(run, trials=trials)
    recording = run.recording
    names = {name: opposite(name) for name in placed(names_of(recording.channels, "eeg"))}
    mirrored = replace(
        recording,
        channels=tuple(Channel(names.get(c.name, c.name), c.type) for c in recording.channels),
        bad_channels=tuple(names.get(name, name) for name in recording.bad_channels),
    )
    return StudyRun(run.name, mirrored, trials)


def opposite(electrode: str) -> str:
    """Odd numbers lie on the left, and the next even one at the same place on the right."""
    return re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), electrode)
