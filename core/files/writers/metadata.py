"""What the exported formats share: how names, joins, gaps and marks are written."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.arrays import true_runs
from ...base.text import tr
from ...signals.gaps import GAP
from ...signals.recording import Recording
from ..annotations import JOIN, PADDING, SIMULATED, Annotation, events_with_lengths


def annotations_of(recording: Recording) -> list[Annotation]:
    """Breaks get the words by which MNE knows not to filter across them."""
    last = (recording.n_samples - 1) / recording.sfreq
    marks = [
        Annotation(min(onset, last), duration, JOIN if text == GAP else printable(text))
        for onset, duration, text, _ in (
            mark if isinstance(mark, Annotation) else Annotation(mark.time, 0.0, mark.label)
            for mark in events_with_lengths(recording)
        )
    ]
    return [Annotation(0.0, 0.0, SIMULATED)] * recording.simulated + marks


def padding_of(recording: Recording) -> list[Annotation]:
    """The stretches in which some EEG channel, or else every channel, has no value."""
    eeg = [n for n, c in enumerate(recording.channels) if c.type == "eeg"] or slice(None)
    finite = [np.isfinite(block[:, eeg]) for _, block in recording.blocks()]
    alive = np.any([block.any(axis=0) for block in finite], axis=0)
    missing = np.concatenate([~block[:, alive].all(axis=1) for block in finite])
    sfreq = recording.sfreq
    return [Annotation(a / sfreq, (b - a) / sfreq, PADDING) for a, b in true_runs(missing)]


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def in_ascii(name: str) -> str:
    """Accents are dropped, and so are the letters of other scripts."""
    plain = unicodedata.normalize("NFKD", printable(name).replace("µ", "u").replace("ß", "ss"))
    return plain.encode("ascii", "ignore").decode().strip()


def distinct(labels: Sequence[str], width: int | None = None) -> list[str]:
    """A label that is empty or taken gets its channel's number."""
    fitted: list[str] = []
    for n, label in enumerate(labels, start=1):
        text = label[:width].strip()
        while not text or text in fitted:
            text = f"{label[: width and width - 7].strip() or 'Ch'} ({n})"
            n += 1
        fitted.append(text)
    return fitted


def renaming_notes(recording: Recording, labels: Sequence[str]) -> list[str]:
    pairs = zip(recording.channels, labels, strict=True)
    changed = ", ".join(f"{c.name} → {label}" for c, label in pairs if label != c.name)
    return [tr("These labels were fitted to the format: {names}.", names=changed)] * bool(changed)


def bad_labels(recording: Recording, labels: Sequence[str]) -> list[str]:
    pairs = zip(recording.channels, labels, strict=True)
    return [label for channel, label in pairs if channel.name in recording.bad_channels]


def describe_to_mne(raw: Any, recording: Recording, annotations: list[Annotation]) -> None:
    import mne

    types = dict(zip(raw.ch_names, (c.type for c in recording.channels), strict=True))
    raw.set_channel_types(types, on_unit_change="ignore")
    raw.info["bads"] = bad_labels(recording, raw.ch_names)
    onsets, durations, texts = ([mark[n] for mark in annotations] for n in range(3))
    raw.set_annotations(mne.Annotations(onsets, durations, texts))
