"""The header of an EDF or BDF file."""

import math
from dataclasses import dataclass
from pathlib import Path

from ...base.text import tr
from ..limits import cut_off, require_channel_count
from ..text_encoding import text_of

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
