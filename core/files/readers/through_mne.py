"""FIF, EEGLAB and GDF, which MNE reads in blocks."""

import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...arrays import Floats
from ...errors import PremotorError
from ...text import tr
from ..limits import cut_off, require_channel_count
from ..options import ReadOptions
from .annotations import add_annotations
from .edf_header import text_of
from .stored import Column, StoredSignal

_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_GDF_SAMPLE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


@contextmanager
def quietly() -> Iterator[list[warnings.WarningMessage]]:
    """MNE's warnings speak of its own API; what matters to users is checked and worded here."""
    with warnings.catch_warnings(record=True) as said, mne.use_log_level("ERROR"):
        warnings.simplefilter("always")
        yield said


def stored_from(raw: Any, units: Sequence[str], gains: Sequence[float]) -> StoredSignal:
    """`gains` are what MNE multiplied the values by to turn the `units` into its own."""

    def read(start: int, stop: int) -> Floats:
        return raw.get_data(start=start, stop=stop, verbose="error").T / np.array(gains)

    columns = list(map(Column, raw.ch_names, raw.get_channel_types(), units))
    stored = StoredSignal(float(raw.info["sfreq"]), int(raw.n_times), columns, read)
    stored.first_sample = int(raw.first_samp)
    stored.bad_columns = {raw.ch_names.index(name) for name in raw.info["bads"]}
    marks = raw.annotations
    add_annotations(
        stored, zip(marks.onset - raw.first_time, marks.duration, marks.description, strict=True)
    )
    return stored


def open_fif(path: Path, options: ReadOptions) -> StoredSignal:
    with quietly() as said, mne.use_log_level("WARNING"):
        try:
            raw = mne.io.read_raw_fif(path)
        except ValueError as error:
            raise (_epoched() if "No raw data" in str(error) else error) from None
    if any("Invalid tag" in str(warning.message) for warning in said):
        raise ValueError(tr("it is cut off"))
    return open_raw(raw)


def open_raw(raw: Any) -> StoredSignal:
    volt = mne.io.constants.FIFF.FIFF_UNIT_V
    units = ["V" if channel["unit"] == volt else "" for channel in raw.info["chs"]]
    return stored_from(raw, units, [1.0] * len(units))


def open_eeglab(path: Path, options: ReadOptions) -> StoredSignal:
    with quietly():
        try:
            raw = mne.io.read_raw_eeglab(path)
        except TypeError as error:
            raise (_epoched() if "number of trials" in str(error) else error) from None
        except NotImplementedError:
            raise PremotorError(
                tr("It is in MATLAB's version 7.3 format."),
                tr("In EEGLAB's preferences turn that format off, and save the set again."),
            ) from None
    samples, promised = Path(raw.filenames[0]), 4 * int(raw.n_times) * len(raw.ch_names)
    if samples.suffix.lower() == ".fdt" and samples.stat().st_size < promised:
        raise cut_off(promised, samples.stat().st_size)
    return stored_from(raw, ["uV"] * len(raw.ch_names), [1e-6] * len(raw.ch_names))


def open_gdf(path: Path, options: ReadOptions) -> StoredSignal:
    units, gains = _gdf_units(path)
    with quietly():
        raw = mne.io.read_raw_gdf(path, stim_channel=None)
    return stored_from(raw, units, gains)


def _gdf_units(path: Path) -> tuple[list[str], list[float]]:
    """MNE does not pass the units on, nor check the header against the file's size."""
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256 or not fixed.startswith(b"GDF "):
            raise ValueError(tr("it does not begin as GDF does"))
        is_old = float(fixed[4:8]) < 1.9
        (n,) = struct.unpack_from("<I" if is_old else "<H", fixed, 252)
        require_channel_count(n)
        fields = file.read(256 * n)
    if len(fields) < 256 * n:
        raise cut_off(256 * (1 + n), size)
    counts, types = (struct.unpack_from(f"<{n}I", fields, place * n) for place in (216, 220))
    record_bytes = sum(c * _GDF_SAMPLE_BYTES.get(t, 1) for c, t in zip(counts, types, strict=True))
    promised = 256 * (1 + n) + struct.unpack_from("<q", fixed, 236)[0] * record_bytes
    if size < promised:
        raise cut_off(promised, size)
    if is_old:
        units = [text_of(fields[96 * n + 8 * m :][:8]) for m in range(n)]
        return units, [1e-6 if unit.startswith("uV") else 1.0 for unit in units]
    units = [_GDF_UNITS.get(code, "") for code in struct.unpack_from(f"<{n}H", fields, 102 * n)]
    return units, [{"uV": 1e-6, "mV": 1e-3}.get(unit, 1.0) for unit in units]


def _epoched() -> PremotorError:
    return PremotorError(
        tr("It holds epochs or averages, and continuous data is needed."),
        tr("Choose the recording as it was before it was cut into epochs."),
    )
