"""What the exported formats share: how joins, gaps and channel types are written."""

from typing import Any

import numpy as np

from ...arrays import true_runs
from ...signals.channels import VOLTAGE_TYPES
from ...signals.gaps import GAP
from ...signals.recording import Recording
from ..readers.annotations import JOIN, PADDING, SIMULATED

Annotation = tuple[float, float, str]
"""Onset, duration and text."""


def annotations_of(recording: Recording) -> list[Annotation]:
    """Breaks get the words by which MNE knows not to filter across them."""
    marks = [(time, 0.0, JOIN if label == GAP else label) for time, label in recording.events]
    return [(0.0, 0.0, SIMULATED)] * recording.simulated + marks


def padding_of(recording: Recording) -> list[Annotation]:
    """The stretches in which some EEG channel, or else every channel, has no value."""
    eeg = [n for n, c in enumerate(recording.channels) if c.type == "eeg"] or slice(None)
    finite = [np.isfinite(block[:, eeg]) for _, block in recording.blocks()]
    alive = np.any([block.any(axis=0) for block in finite], axis=0)
    missing = np.concatenate([~block[:, alive].all(axis=1) for block in finite])
    sfreq = recording.sfreq
    return [(start / sfreq, (stop - start) / sfreq, PADDING) for start, stop in true_runs(missing)]


def describe_to_mne(raw: Any, recording: Recording, annotations: list[Annotation]) -> None:
    import mne

    types = dict(zip(raw.ch_names, (c.type for c in recording.channels), strict=True))
    raw.set_channel_types(types, on_unit_change="ignore")
    onsets, durations, texts = zip(*annotations, strict=True) if annotations else ((), (), ())
    raw.set_annotations(mne.Annotations(onsets, durations, list(texts)))


def to_volts(recording: Recording) -> np.ndarray:
    return np.array([1e-6 if c.type in VOLTAGE_TYPES else 1.0 for c in recording.channels])
