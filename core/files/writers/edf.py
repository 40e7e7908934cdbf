"""Writing EDF+ and BDF+ through edfio, whose default header names nobody and has no date."""

import math
import unicodedata
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ...arrays import Floats
from ...errors import PremotorError
from ...progress import Progress
from ...signals.channels import VOLTAGE_TYPES, Channel, type_by_name
from ...signals.recording import Recording
from ...signals.trigger_lines import trigger_codes
from ...text import tr
from ..readers.annotations import PADDING
from .common import annotations_of, padding_of

_LABEL_CHARS = 16
_MAX_RECORDS = 200_000
_LARGEST = 9_999_999
"""With its sign, this fills the header's eight characters."""
_COARSE_UV = 0.5


def write_edf(recording: Recording, path: Path, progress: Progress) -> list[str]:
    is_bdf = path.suffix.lower() == ".bdf"
    file_type: Any
    file_type, signal_type = (
        (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    )
    top = 2**23 - 1 if is_bdf else 2**15 - 1
    per_record, record_s = _record_size(recording.n_samples, recording.sfreq)
    labels, (lows, highs) = _labels(recording.channels), _ranges(recording, top)
    n_spare = -recording.n_samples % per_record
    digital = np.zeros((len(labels), recording.n_samples + n_spare), "i4" if is_bdf else "i2")
    lines = [n for n, channel in enumerate(recording.channels) if channel.type == "stim"]
    steps, has_holes = (highs - lows) / (2 * top + 1), np.zeros(len(labels), bool)
    for start, block in recording.blocks():
        progress(start / recording.n_samples, tr("Writing"))
        values = block.astype(float)
        values[:, lines] = trigger_codes(values[:, lines])
        has_holes |= np.isnan(values).any(axis=0)
        levels = np.rint(np.nan_to_num((values - lows) / steps - top - 1))
        digital[:, start : start + len(block)] = np.clip(levels, -top - 1, top).T
    digital[:, recording.n_samples :] = digital[:, recording.n_samples - 1, None]
    signals = [
        signal_type.from_digital(
            digital[n],
            per_record / record_s,
            label=labels[n],
            physical_dimension="uV" if channel.type in VOLTAGE_TYPES else "",
            physical_range=(lows[n], highs[n]),
        )
        for n, channel in enumerate(recording.channels)
    ]
    marks = annotations_of(recording) + padding_of(recording)
    marks += [(recording.duration, n_spare / recording.sfreq, PADDING)] * bool(n_spare)
    annotations = [
        edfio.EdfAnnotation(round(onset, 9), round(duration, 9) or None, _printable(text))
        for onset, duration, text in marks
    ]
    file_type(signals, annotations=annotations, data_record_duration=record_s).write(path)
    return _notes(recording.channels, labels, steps, has_holes, n_spare)


def _record_size(n_samples: int, sfreq: float) -> tuple[int, float]:
    """Samples and seconds of a record. If they can, whole records hold the recording exactly."""
    sizes = range(math.ceil(sfreq), math.ceil(n_samples / _MAX_RECORDS) - 1, -1)
    exact = [n for n in sizes if math.isclose(round(n / sfreq, 6), n / sfreq, rel_tol=1e-12)]
    size = min(exact or [math.ceil(sfreq)], key=lambda n: -n_samples % n)
    return size, round(size / sfreq, 6)


def _ranges(recording: Recording, top: int) -> tuple[Floats, Floats]:
    """Whole numbers, which the header holds without rounding."""
    lows, highs = np.full((2, len(recording.channels)), np.nan)
    for _, block in recording.blocks():
        lows, highs = np.fmin(lows, np.fmin.reduce(block)), np.fmax(highs, np.fmax.reduce(block))
    lows = np.floor(np.nan_to_num(lows))
    highs = np.maximum(np.ceil(np.nan_to_num(highs)), lows + 1)
    for n, channel in enumerate(recording.channels):
        if channel.type == "stim":  # One step for each code.
            lows[n], highs[n] = (0, 0xFFFF) if top < 0xFFFF else (-top - 1, top)
        elif max(-lows[n], highs[n]) > _LARGEST:
            raise PremotorError(
                tr("The values of {name} are too large for this format.", name=channel.name),
                tr("Check the unit, or export as FIF."),
            )
    return lows, highs


def _labels(channels: tuple[Channel, ...]) -> list[str]:
    """EDF has no types, so by its convention a type goes before a name that does not show it."""
    labels: list[str] = []
    for n, (name, kind) in enumerate(((c.name, c.type) for c in channels), start=1):
        prefix = {"stim": "TRIG"}.get(kind, kind.upper())
        text = name if (type_by_name(name) or "eeg") == kind else f"{prefix} {name}"
        plain = unicodedata.normalize("NFKD", _printable(text)).encode("ascii", "ignore").decode()
        label = plain[:_LABEL_CHARS].strip()
        labels.append(label if label and label not in labels else f"{label[:10]} ({n})".strip())
    return labels


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _notes(
    channels: tuple[Channel, ...], labels: list[str], steps: Floats, has_holes: Floats, n_spare: int
) -> list[str]:
    rows = list(zip(channels, labels, steps, has_holes, strict=True))
    notes = []
    if changed := [f"{c.name} → {label}" for c, label, *_ in rows if label != c.name]:
        notes.append(
            tr("These labels were fitted to the format: {names}.", names=", ".join(changed))
        )
    if coarse := [
        c.name for c, _, step, _ in rows if c.type in VOLTAGE_TYPES and step > _COARSE_UV
    ]:
        notes.append(
            tr(
                "16 bits give steps of over {step:g} µV on {names}. BDF and FIF keep more.",
                step=_COARSE_UV,
                names=", ".join(coarse),
            )
        )
    if filled := [c.name for c, *_, has_hole in rows if has_hole]:
        notes.append(
            tr(
                "The format cannot leave samples out, so those missing on {names} are filled in. "
                "Where the EEG is missing, the stretch is marked {label}.",
                names=", ".join(filled),
                label=PADDING,
            )
        )
    if n_spare:
        notes.append(
            tr(
                "To fill the last record, {count} samples were added, marked {label}.",
                count=n_spare,
                label=PADDING,
            )
        )
    return notes
