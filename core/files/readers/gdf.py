"""GDF 1 and 2, in blocks.

MNE drops the units and the events' channels, trusts every count, and fails on optional header
fields or with no event table. It checks this reader in the tests.
"""

import math
import struct
from bisect import bisect_right
from collections import defaultdict
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...base.arrays import Floats
from ...base.text import tr
from ..annotations import Annotation, add_annotations
from ..limits import cut_off, require_channel_count, require_event_count, require_rate
from ..options import ReadOptions
from ..text_encoding import text_of
from .stored import Column, StoredSignal, cut_off_note

_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 1)) | {16: "f4", 17: "f8"}
_ARTEFACTS = range(0x0101, 0x0110)
_TRIAL_START, _REJECTED_TRIAL, _SPARSE_SAMPLE, _END = 0x0300, 0x03FF, 0x7FFF, 0x8000


def open_gdf(path: Path, options: ReadOptions) -> StoredSignal:
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256 or not fixed.startswith(b"GDF "):
            raise ValueError(tr("it does not begin as GDF does"))
        version = float(fixed[4:8])
        (n_channels,) = struct.unpack_from("<I" if version < 1.9 else "<H", fixed, 252)
        require_channel_count(n_channels)
        n_blocks = 1 + n_channels if version < 1.9 else struct.unpack_from("<H", fixed, 184)[0]
        first = 256 * max(n_blocks, 1 + n_channels)
        if size < first:
            raise cut_off(first, size)
        columns, layout, gains, offsets = _channels(file.read(256 * n_channels), version, size)
        record = np.dtype([("", kind, (count,)) for kind, count in layout])
        (n_stated,), record_s = struct.unpack_from("<q", fixed, 236), _record_s(fixed, version)
        n_held, per_record = (size - first) // record.itemsize, max(count for _, count in layout)
        is_whole = 0 <= n_stated <= n_held
        file.seek(first + n_stated * record.itemsize if is_whole else size)
        rate, table = _event_table(file, size, version)

    def read(start: int, stop: int) -> Floats:
        skipped = start // per_record
        place, count = first + skipped * record.itemsize, math.ceil(stop / per_record) - skipped
        records = np.fromfile(path, record, count, offset=place)
        rows, within = np.divmod(np.arange(start, stop) - skipped * per_record, per_record)
        # A slower channel's samples are held, as in EDF.
        parts = (records[name] for name in record.names or ())
        values = [part[rows, within * part.shape[1] // per_record] for part in parts]
        return np.array(values, float).T * gains + offsets

    sfreq = round(per_record / record_s, 9) if record_s > 0 else 0.0
    require_rate(sfreq)
    stored = StoredSignal(sfreq, (n_stated if is_whole else n_held) * per_record, columns, read)
    if not is_whole:
        stored.notes += [cut_off_note(), tr("Its events, which come last, are lost.")]
    stored.bad_labels = {str(code) for code in (*_ARTEFACTS, _REJECTED_TRIAL)}
    add_annotations(stored, _annotations(table, rate if rate > 0 else sfreq, stored))
    return stored


def _record_s(fixed: bytes, version: float) -> float:
    """A fraction, and from 2.21 on a double; but not every writer has followed that change."""
    (seconds,) = struct.unpack_from("<d", fixed, 244)
    above, below = struct.unpack_from("<II", fixed, 244)
    return seconds if version >= 2.21 and seconds > 1e-9 else above / (below or 1)


def _channels(
    fields: bytes, version: float, size: int
) -> tuple[list[Column], list[tuple[str, int]], Floats, Floats]:
    """The columns, the type and number of their samples in a record, their gains and offsets."""
    n = len(fields) // 256

    def each(place: int, kind: str) -> np.ndarray:
        return np.frombuffer(fields, kind, n, place * n)

    is_old = version < 1.9
    units = [text_of(unit) for unit in each(96, "S8" if is_old else "S6")]
    if not is_old:
        units = [_UNITS.get(code, unit) for code, unit in zip(each(102, "<u2"), units, strict=True)]
    low, high = each(104, "<f8"), each(112, "<f8")
    least, most = (each(place, "<i8" if is_old else "<f8").astype(float) for place in (120, 128))
    with np.errstate(all="ignore"):
        gains = np.where(most != least, (high - low) / (most - least), 1.0)
        offsets = low - least * gains
    counts, types = each(216, "<u4").tolist(), each(220, "<u4").tolist()
    kept = [m for m in range(n) if counts[m]]  # The others have their samples among the events.
    if not kept or not {types[m] for m in kept} <= set(_TYPES):
        raise ValueError(tr("its samples are of an unknown type"))
    if sum(counts) > size:
        raise cut_off(sum(counts), size)
    columns = [Column(text_of(each(0, "S16")[m]), "", units[m]) for m in kept]
    return columns, [(f"<{_TYPES[types[m]]}", counts[m]) for m in kept], gains[kept], offsets[kept]


def _event_table(file: BinaryIO, size: int, version: float) -> tuple[float, list[list[int]]]:
    """The rate by which it counts, and each event's position, code, channel and length."""
    head = file.read(8)
    if len(head) < 8:
        return 0.0, []
    short = int.from_bytes(head[1:4], "little")
    (long,) = struct.unpack_from("<I" if version < 1.94 else "<f", head, 4)
    rate, count = (short, long) if version < 1.94 else (long, short)
    kinds = ("<u4", "<u2", "<u2", "<u4")[: 4 if head[0] & 2 else 2]
    promised = file.tell() + 3 * len(kinds) * count
    if size < promised:
        raise cut_off(promised, size)
    require_event_count(count)
    table = np.zeros((4, count), int)
    for row, kind in zip(table, kinds, strict=False):
        row[:] = np.frombuffer(file.read(count * int(kind[-1])), kind)
    return rate, sorted(table.T.tolist())


def _annotations(table: list[list[int]], rate: float, stored: StoredSignal) -> list[Annotation]:
    """Without a length, an event lasts until its end code, and a trial until the next one."""
    positions = defaultdict(list)
    for position, code, *_ in table:
        positions[code].append(position)
    annotations = []
    for position, code, channel, length in table:
        if length <= 1 and str(code) in stored.bad_labels:
            ends = positions[code | _END]
            if code == _REJECTED_TRIAL and not ends and positions[_TRIAL_START]:
                ends = [*positions[_TRIAL_START], round(stored.n_samples / stored.sfreq * rate) + 1]
            if (following := bisect_right(ends, position)) < len(ends):
                length = ends[following] - position
        if code != _SPARSE_SAMPLE:
            columns = (channel - 1,) if 0 < channel <= len(stored.columns) else ()
            annotations.append(Annotation((position - 1) / rate, length / rate, str(code), columns))
    return annotations
