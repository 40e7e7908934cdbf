"""EDF, EDF+ and BDF, in blocks.

MNE reads EDF+D as if it were continuous and resamples mixed rates afresh for each block, and edfio
loads a BDF whole. Both check this reader in the tests.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...base.arrays import Floats, Indices, true_runs
from ...base.errors import PremotorError
from ...base.text import tr
from ..annotations import Annotation, add_annotations
from ..limits import cut_off, require_channel_count, require_event_count, require_within_limits
from ..options import ReadOptions
from ..text_encoding import text_of
from .stored import Column, StoredSignal

_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
# The top byte of BioSemi's Status. Speed and model never change within a file.
_NEW_EPOCH, _CMS_IN_RANGE, _SPEED_AND_MODEL = 0x01, 0x10, 0xAE
_FIELD_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "n_samples": 8,
}


@dataclass(frozen=True)
class EdfSignal:
    label: str
    unit: str
    gain: float
    """NaN where the header's ranges give no scale."""
    offset: float
    first: int
    """Where its samples begin in each record."""
    n_samples: int

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    sample_bytes: int
    is_discontinuous: bool
    record_s: float
    n_records: int
    """The whole ones that the file holds, which after a crash are not those that it states."""
    n_stated: int
    version: str
    """What stands in place of the standard's word, else ""."""
    signals: list[EdfSignal]

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * sum(signal.n_samples for signal in self.signals)

    def place_of(self, record: int) -> int:
        return 256 * (1 + len(self.signals)) + record * self.record_bytes


def open_edf(path: Path, options: ReadOptions) -> StoredSignal:
    header = read_edf_header(path)
    signals = [signal for signal in header.signals if not signal.is_annotations]
    if not signals:
        raise PremotorError(
            tr("It holds annotations and no signal."), tr("Choose the file with the EEG.")
        )
    if header.record_s <= 0:
        raise ValueError(tr("its header does not say how long a record lasts"))
    # A trigger line may be sampled faster than the EEG; no pulse of it must be lost.
    per_record = max(signal.n_samples for signal in signals)
    sfreq = round(per_record / header.record_s, 9)
    require_within_limits(len(signals), sfreq, header.n_records * per_record)
    stored = StoredSignal(
        sfreq,
        header.n_records * per_record,
        [Column(signal.label, "", signal.unit) for signal in signals],
        partial(_read, path, header, signals, per_record),
        notes=list(_notes(header, signals, per_record, sfreq)),
    )
    _add_events(stored, path, header)
    for signal in signals:
        if header.sample_bytes == 3 and signal.label.lower() == "status":
            _add_status(stored, _status_flags(path, header, signal), per_record / signal.n_samples)
    for start, stop in stored.missing:
        # What only fills up the last record was never part of the recording.
        first, last = round(start * sfreq), round(stop * sfreq)
        if last >= stored.n_samples > first > stored.n_samples - per_record:
            stored.n_samples = first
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


def _notes(
    header: EdfHeader, signals: list[EdfSignal], per_record: int, sfreq: float
) -> Iterator[str]:
    if header.version:
        yield tr("Its header begins with {text}, which is not standard.", text=header.version)
    if header.n_stated > header.n_records:
        yield tr(
            "The recording is cut off after {held:g} of {stated:g} s; all whole records "
            "before the cut were read.",
            held=header.n_records * header.record_s,
            stated=header.n_stated * header.record_s,
        )
    elif header.n_stated < header.n_records:
        yield tr("The recording was not closed properly; all whole records were read.")
    if slower := [signal.label for signal in signals if signal.n_samples < per_record]:
        yield tr(
            "These channels have a lower rate, and their samples are repeated up to "
            "{sfreq:g} Hz: {names}.",
            sfreq=sfreq,
            names=", ".join(slower),
        )
    if unscaled := [signal.label for signal in signals if math.isnan(signal.gain)]:
        yield tr("These channels have no scale, and stay raw: {names}.", names=", ".join(unscaled))


def _status_flags(path: Path, header: EdfHeader, status: EdfSignal) -> Indices:
    return np.frombuffer(b"".join(part[2::3] for part in _parts(path, header, status)), np.uint8)


def _add_status(stored: StoredSignal, flags: Indices, step: float) -> None:
    """BioSemi flags where saving began again after a pause, and when its reference had failed."""
    changed = flags[1:] ^ flags[:-1]
    if (changed & _SPEED_AND_MODEL).any():
        return  # Another maker's line, such as one that rests at -1.
    rises = np.flatnonzero(changed & flags[1:] & _NEW_EPOCH) + 1
    stored.breaks.update(math.ceil(sample * step) for sample in rises.tolist())
    is_failed = (flags & _CMS_IN_RANGE) == 0
    if is_failed.any() and not is_failed.all():
        period = step / stored.sfreq
        stored.bad_spans += [
            (first * period, last * period) for first, last in true_runs(is_failed)
        ]
        stored.notes.append(
            tr(
                "The amplifier marks {seconds:.1f} s as bad (CMS out of range).",
                seconds=is_failed.sum() * period,
            )
        )


def _add_events(stored: StoredSignal, path: Path, header: EdfHeader) -> None:
    starts, annotations = _annotations(path, header, stored)
    even = np.arange(header.n_records) * header.record_s
    is_ordered = bool(np.isfinite(starts).all() and (np.diff(starts) > 0).all())
    if header.is_discontinuous and not is_ordered:
        raise ValueError(
            tr("it is discontinuous, and its records' times are missing or disordered")
        )
    # Some writers call a file continuous though its records' times skip a pause.
    skips = is_ordered and (np.diff(starts - even) > header.record_s / 2).any()
    if not (header.is_discontinuous or skips):
        starts = even + np.nan_to_num(starts[0])
    breaks = np.flatnonzero(np.abs(np.diff(starts - even)) > 1 / stored.sfreq) + 1
    stored.breaks.update(round(time * stored.sfreq) for time in even[breaks].tolist())
    onsets = np.array([annotation.onset for annotation in annotations])
    record = np.maximum(np.searchsorted(starts, onsets + 1e-9, "right") - 1, 0)
    in_pause = np.isin(record + 1, breaks) & (onsets - starts[record] > header.record_s)
    times = np.where(in_pause, np.nan, onsets - (starts - even)[record]).round(9)
    add_annotations(stored, (a._replace(onset=t) for t, a in zip(times, annotations, strict=True)))


def _annotations(
    path: Path, header: EdfHeader, stored: StoredSignal
) -> tuple[Floats, list[Annotation]]:
    """When each record begins, NaN if it does not say; and the annotations by the file's clock."""
    starts, annotations = np.full(header.n_records, np.nan), []
    for n, signal in enumerate(signal for signal in header.signals if signal.is_annotations):
        for record, part in enumerate(_parts(path, header, signal)):
            found = _ANNOTATION.findall(part)
            if found and n == 0 and found[0][2].startswith(b"\x14"):
                starts[record] = float(found[0][0])
            annotations += [
                Annotation(float(onset), float(duration or 0), *_subject(text_of(text), stored))
                for onset, duration, texts in found
                for text in texts.split(b"\x14")
                if text
            ]
            require_event_count(len(annotations))
    return starts, annotations


def _subject(text: str, stored: StoredSignal) -> tuple[str, tuple[int, ...]]:
    """EDF+ writes "text@@channel" for an annotation of one channel."""
    label, _, channel = text.rpartition("@@")
    columns = stored.columns_named([channel]) if label else ()
    return label if columns else text, columns


def _parts(path: Path, header: EdfHeader, signal: EdfSignal) -> Iterator[bytes]:
    """One signal's bytes in each record."""
    place, step = header.place_of(0) + signal.first * header.sample_bytes, header.record_bytes
    with path.open("rb", buffering=0) as file:
        for record in range(header.n_records):
            file.seek(place + record * step)
            yield file.read(signal.n_samples * header.sample_bytes)


def read_edf_header(path: Path) -> EdfHeader:
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256:
            raise cut_off(256, size)
        is_standard = fixed[:8].strip(b" \0") in (b"0", b"\xffBIOSEMI")
        # Some of Emotiv's programs write a date there, so the rest of the header decides.
        if not (is_standard or fixed[252:256].strip(b" \0").isdigit()):
            raise ValueError(tr("it does not begin as EDF or BDF does"))
        n_signals = int(_number(fixed[252:256]))
        require_channel_count(n_signals)
        header_bytes = 256 * (1 + n_signals)
        if size < header_bytes:
            raise cut_off(header_bytes, size)
        fields = {
            name: [file.read(width) for _ in range(n_signals)]
            for name, width in _FIELD_WIDTHS.items()
        }
    signals = _signals(fields)
    n_stated = int(_number(fixed[236:244])) if fixed[236:244].strip(b" \0") else -1
    per_record, data_bytes = sum(signal.n_samples for signal in signals), size - header_bytes
    # The header tells the two apart; the file's name may lie.
    is_bdf = fixed[0] == 0xFF or b"BIOSEMI" in fixed[:8] or fixed[192:197] == b"24BIT"
    sample_bytes = 3 if is_bdf else 2
    if not is_standard and data_bytes in (2 * n_stated * per_record, 3 * n_stated * per_record):
        sample_bytes = data_bytes // (n_stated * per_record or 1) or 2
    record_bytes = sample_bytes * per_record
    if data_bytes != n_stated * record_bytes and _number(fixed[184:192]) != header_bytes:
        raise ValueError(tr("its header's length does not fit its channels"))
    if n_stated > 0 and data_bytes < record_bytes:
        raise cut_off(header_bytes + n_stated * record_bytes, size)
    return EdfHeader(
        sample_bytes,
        fixed[192:197] in (b"EDF+D", b"BDF+D"),
        _number(fixed[244:252]),
        data_bytes // record_bytes,
        n_stated,
        "" if is_standard else repr(text_of(fixed[:8])),
        signals,
    )


def _signals(fields: dict[str, list[bytes]]) -> list[EdfSignal]:
    signals, first = [], 0
    for n, label in enumerate(fields["label"]):
        low, high, digital_low, digital_high, n_samples = (
            _number(fields[name][n])
            for name in ("physical_min", "physical_max", "digital_min", "digital_max", "n_samples")
        )
        if n_samples < 1:
            raise ValueError(tr("a channel has no samples"))
        has_scale = high != low and digital_high != digital_low
        gain = (high - low) / (digital_high - digital_low) if has_scale else math.nan
        unit, offset = text_of(fields["unit"][n]), low - digital_low * gain
        signals.append(EdfSignal(text_of(label), unit, gain, offset, first, int(n_samples)))
        first += int(n_samples)
    return signals


def _number(field: bytes) -> float:
    text = text_of(field)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(tr("its header has {text!r} in place of a number", text=text))
    return number
