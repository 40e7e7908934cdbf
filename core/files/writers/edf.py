"""Writing EDF+ and BDF+ in blocks, with a header that names nobody and has no date.

edfio works out the records' times in floating point, and EDFlib then refuses the file. MNE, EDFlib
and edfio check this writer in the tests.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.progress import Progress
from ...base.text import tr
from ...signals.channels import VOLTAGE_TYPES, Channel, type_by_name
from ...signals.recording import Recording, block_ranges
from ...signals.trigger_lines import trigger_codes
from ..annotations import BAD_CHANNEL, PADDING, Annotation
from .metadata import annotations_of, bad_labels, distinct, in_ascii, padding_of, renaming_notes

_LABEL_CHARS = 16
_MAX_RECORDS = 200_000
_MAX_RECORD_VALUES = 3_000_000  # EDFlib takes records of up to 10 MB.
_LARGEST = 9_999_999
"""With its sign, this fills the header's eight characters."""
_COARSE_UV = 0.5
_MICROSECONDS = 1_000_000


@dataclass(frozen=True)
class _Records:
    count: int
    n_samples: int
    microseconds: int

    @property
    def sfreq(self) -> float:
        return self.n_samples * _MICROSECONDS / self.microseconds

    def start(self, record: int) -> str:
        return _decimal(record * self.microseconds / _MICROSECONDS, 6)


def write_edf(recording: Recording, path: Path, progress: Progress) -> list[str]:
    width = 3 if path.suffix.lower() == ".bdf" else 2
    top, channels = 2 ** (8 * width - 1) - 1, recording.channels
    records, labels = _records_for(recording), _labels(channels)
    lows, highs = _ranges(recording, top)
    steps, has_holes = (highs - lows) / (2 * top + 1), np.zeros(len(labels), bool)
    lines = [n for n, channel in enumerate(channels) if channel.type == "stim"]
    lists = _annotation_lists(recording, records, labels)
    list_bytes = math.ceil(max(map(len, lists)) / width) * width
    signals = [
        (label, "uV" * (channel.type in VOLTAGE_TYPES), int(low), int(high), records.n_samples)
        for label, channel, low, high in zip(labels, channels, lows, highs, strict=True)
    ]
    with path.open("wb") as file:
        file.write(_header(signals, list_bytes, records, width))
        for first, last in block_ranges(records.count, records.n_samples * len(labels)):
            progress(first / records.count, tr("Writing"))
            values = recording.data[first * records.n_samples : last * records.n_samples]
            n_spare = (last - first) * records.n_samples - len(values)
            values = np.pad(values.astype(float), [(0, n_spare), (0, 0)], "edge")
            values[:, lines] = trigger_codes(values[:, lines])
            has_holes |= np.isnan(values).any(axis=0)
            levels = np.rint(np.nan_to_num((values - lows) / steps - top - 1)).clip(-top - 1, top)
            by_record = levels.reshape(last - first, records.n_samples, -1).transpose(0, 2, 1)
            words = np.ascontiguousarray(by_record, "<i4").view(np.uint8)
            samples = words.reshape(last - first, -1, 4)[:, :, :width].copy()
            for record, annotations in zip(samples, lists[first:last], strict=True):
                file.write(record.tobytes() + annotations.ljust(list_bytes, b"\0"))
    return [*renaming_notes(recording, labels), *_notes(recording, records, steps, has_holes)]


def _records_for(recording: Recording) -> _Records:
    """Records whose duration the header holds exactly and, if they can, need no padding."""
    sfreq, n_samples = recording.sfreq, recording.n_samples
    most = min(math.ceil(9 * sfreq), _MAX_RECORD_VALUES // len(recording.channels))
    sizes = np.arange(min(math.ceil(n_samples / _MAX_RECORDS), most), most + 1)
    micros = np.rint(sizes / sfreq * _MICROSECONDS)
    errors = np.abs(sizes * _MICROSECONDS / micros / sfreq - 1).round(12)
    is_long = micros > _MICROSECONDS
    # The last key counts most. Of equals, that nearest to the customary second is taken.
    keys = np.abs(micros - _MICROSECONDS), -n_samples % sizes, is_long, errors
    best = np.lexsort(keys)[0]
    return _Records(math.ceil(n_samples / sizes[best]), int(sizes[best]), int(micros[best]))


def _annotation_lists(recording: Recording, records: _Records, labels: list[str]) -> list[bytes]:
    """What each record holds: its own start, and the annotations that begin in it."""
    marks = annotations_of(recording) + padding_of(recording)
    marks += [Annotation(0, 0, BAD_CHANNEL + label) for label in bad_labels(recording, labels)]
    if n_spare := -recording.n_samples % records.n_samples:
        marks.append(Annotation(recording.duration, n_spare / recording.sfreq, PADDING))
    stretch = recording.sfreq / records.sfreq  # Events stay on their samples.
    texts: dict[int, str] = defaultdict(str)
    for onset, duration, text, _ in sorted(marks):
        record = min(max(0, int(onset * recording.sfreq) // records.n_samples), records.count - 1)
        lasting = f"\x15{_decimal(duration * stretch)}" if duration else ""
        texts[record] += f"+{_decimal(max(0, onset) * stretch)}{lasting}\x14{text}\x14\0"
    return [f"+{records.start(n)}\x14\x14\0{texts[n]}".encode() for n in range(records.count)]


def _header(
    signals: list[tuple[str, str, int, int, int]], list_bytes: int, records: _Records, width: int
) -> bytes:
    kind, top = "BDF" if width == 3 else "EDF", 2 ** (8 * width - 1) - 1
    signals = [*signals, (f"{kind} Annotations", "", -1, 1, list_bytes // width)]
    fields: list[tuple[object, int]] = [
        ("\xffBIOSEMI" if width == 3 else "0", 8),
        ("X X X X", 80),
        ("Startdate X X X X", 80),
        ("01.01.8500.00.00", 16),
        (256 * (1 + len(signals)), 8),
        (f"{kind}+C", 44),
        (records.count, 8),
        (records.start(1)[:8], 8),
        (len(signals), 4),
    ]
    rows = [
        (label, "", unit, low, high, -top - 1, top, "", n_samples, "")
        for label, unit, low, high, n_samples in signals
    ]
    for n, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(row[n], size) for row in rows]
    return "".join(str(value).ljust(size) for value, size in fields).encode("latin-1")


def _decimal(seconds: float, places: int = 9) -> str:
    return f"{seconds:.{places}f}".rstrip("0").rstrip(".")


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
    labels = []
    for channel in channels:
        name = in_ascii(channel.name)[:_LABEL_CHARS]
        is_reserved = name.lower().startswith(("edf annotations", "bdf annotations"))
        is_plain = (type_by_name(name) or "eeg") == channel.type and not is_reserved
        labels.append(
            name if is_plain else f"{channel.type.replace('stim', 'trig').upper()} {name}"
        )
    return distinct(labels, _LABEL_CHARS)


def _notes(
    recording: Recording, records: _Records, steps: Floats, has_holes: Floats
) -> Iterator[str]:
    rows = list(zip(recording.channels, steps, has_holes, strict=True))
    if coarse := [c.name for c, step, _ in rows if c.type in VOLTAGE_TYPES and step > _COARSE_UV]:
        yield tr(
            "16 bits give steps of over {step:g} µV on {names}. BDF and FIF keep more.",
            step=_COARSE_UV,
            names=", ".join(coarse),
        )
    if filled := [c.name for c, _, has_hole in rows if has_hole]:
        yield tr(
            "The format cannot leave samples out, so those missing on {names} are filled in. "
            "Where the EEG is missing, the stretch is marked {label}.",
            names=", ".join(filled),
            label=PADDING,
        )
    if n_spare := -recording.n_samples % records.n_samples:
        yield tr(
            "To fill the last record, {count} samples were added, marked {label}.",
            count=n_spare,
            label=PADDING,
        )
    if recording.bad_channels:
        yield tr(
            "The format has no mark for a bad channel. Annotations name them, which Premotor "
            "honours and other programs do not: {names}. FIF and BIDS keep the marks.",
            names=", ".join(recording.bad_channels),
        )
