"""EDF, EDF+ and BDF, in blocks.

MNE reads EDF+D as if it were continuous and resamples mixed rates afresh for each block, and edfio
loads a BDF whole. Both check this reader in the tests.
"""

import math
import re
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import PremotorError
from ...signals.gaps import GAP
from ...signals.recording import Event
from ...text import tr
from ..limits import cut_off, require_event_count, require_within_limits
from ..options import ReadOptions
from .annotations import add_annotations
from .edf_header import EdfHeader, EdfSignal, read_edf_header, text_of
from .stored import Column, StoredSignal, pause_note

_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


def open_edf(path: Path, options: ReadOptions) -> StoredSignal:
    header = read_edf_header(path)
    signals = [signal for signal in header.signals if not signal.is_annotations]
    if not signals or header.record_s <= 0:
        raise PremotorError(
            tr("It holds annotations and no signal."), tr("Choose the file with the EEG.")
        )
    # A trigger line may be sampled faster than the EEG; no pulse of it must be lost.
    per_record = max(signal.n_samples for signal in signals)
    sfreq = round(per_record / header.record_s, 9)
    require_within_limits(len(signals), sfreq, header.n_records * per_record)
    stored = StoredSignal(
        sfreq,
        header.n_records * per_record,
        [Column(signal.label, "", signal.unit) for signal in signals],
        partial(_read, path, header, signals, per_record),
        notes=_notes(header, signals, per_record, sfreq),
    )
    _add_events(stored, path, header)
    return stored


def _read(
    path: Path, header: EdfHeader, signals: list[EdfSignal], per_record: int, start: int, stop: int
) -> Floats:
    first, last = start // per_record, math.ceil(stop / per_record)
    digital = _records(path, header, first, last)
    values = np.empty((len(signals), stop - start))
    wanted = slice(start - first * per_record, stop - first * per_record)
    for row, signal in zip(values, signals, strict=True):
        own = digital[:, signal.first : signal.first + signal.n_samples]
        if signal.n_samples < per_record:
            # Holding each sample uses no later one, which any interpolation would.
            own = own[:, np.arange(per_record) * signal.n_samples // per_record]
        row[:] = own.ravel()[wanted]
        is_bit_field = header.sample_bytes == 3 and signal.label.lower() in ("status", "trigger")
        if not is_bit_field and not math.isnan(signal.gain):
            row *= signal.gain
            row += signal.offset
    return values.T


def _records(path: Path, header: EdfHeader, first: int, last: int) -> np.ndarray:
    n_bytes = (last - first) * header.record_bytes
    # With one spare byte in front, each 24-bit sample is the top of a 32-bit word.
    buffer = bytearray(1 + n_bytes)
    with path.open("rb") as file:
        file.seek(header.place_of(first))
        if file.readinto(memoryview(buffer)[1:]) < n_bytes:
            raise cut_off(header.place_of(last), path.stat().st_size)
    if header.sample_bytes == 2:
        return np.frombuffer(buffer, "<i2", offset=1).reshape(last - first, -1)
    return (np.ndarray(n_bytes // 3, "<i4", buffer, strides=(3,)) >> 8).reshape(last - first, -1)


def _notes(header: EdfHeader, signals: list[EdfSignal], per_record: int, sfreq: float) -> list[str]:
    notes = []
    if header.is_unfinished:
        notes.append(tr("The recording was not closed properly; all whole records were read."))
    if slower := [signal.label for signal in signals if signal.n_samples < per_record]:
        notes.append(
            tr(
                "These channels have a lower rate, and their samples are repeated up to "
                "{sfreq:g} Hz: {names}.",
                sfreq=sfreq,
                names=", ".join(slower),
            )
        )
    if unscaled := [signal.label for signal in signals if math.isnan(signal.gain)]:
        notes.append(
            tr("These channels have no scale, and stay raw: {names}.", names=", ".join(unscaled))
        )
    return notes


def _add_events(stored: StoredSignal, path: Path, header: EdfHeader) -> None:
    starts, annotations = _annotations(path, header)
    even = np.arange(header.n_records) * header.record_s
    if not header.is_discontinuous:
        starts = even + np.nan_to_num(starts[0])
    elif np.isnan(starts).any() or (np.diff(starts) <= 0).any():
        raise ValueError(
            tr("it is discontinuous, and its records' times are missing or disordered")
        )
    breaks = np.flatnonzero(np.abs(np.diff(starts - even)) > 1 / stored.sfreq) + 1
    stored.events += [Event(float(time), GAP) for time in even[breaks]]
    if len(breaks):
        stored.notes.append(pause_note(len(breaks)))
    onsets = np.array([onset for onset, _, _ in annotations])
    record = np.maximum(np.searchsorted(starts, onsets + 1e-9, "right") - 1, 0)
    in_pause = np.isin(record + 1, breaks) & (onsets - starts[record] > header.record_s)
    times = np.where(in_pause, np.nan, onsets - (starts - even)[record]).round(9)
    add_annotations(
        stored, [(time, *rest) for time, (_, *rest) in zip(times, annotations, strict=True)]
    )


def _annotations(path: Path, header: EdfHeader) -> tuple[Floats, list[tuple[float, float, str]]]:
    """When each record begins, NaN if it does not say; and onset, duration and text of each."""
    starts, annotations = np.full(header.n_records, np.nan), []
    lists = [signal for signal in header.signals if signal.is_annotations]
    place, record_bytes = header.place_of(0), header.record_bytes
    with path.open("rb", buffering=0) as file:
        for record in range(header.n_records if lists else 0):
            for signal in lists:
                file.seek(place + record * record_bytes + signal.first * header.sample_bytes)
                found = _ANNOTATION.findall(file.read(signal.n_samples * header.sample_bytes))
                if found and signal is lists[0] and found[0][2].startswith(b"\x14"):
                    starts[record] = float(found[0][0])
                annotations += [
                    (float(onset), float(duration or 0), text_of(text))
                    for onset, duration, texts in found
                    for text in texts.split(b"\x14")
                    if text
                ]
            require_event_count(len(annotations))
    return starts, annotations
