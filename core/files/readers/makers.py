"""The makers' own formats, through MNE and the libraries that it uses.

Each function checks the counts that MNE would trust, and corrects what MNE is known to misread.
"""

import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...base.errors import PremotorError
from ...base.text import tr
from ...signals.channels import standard_name
from ...signals.electrodes import placed
from ..annotations import JOIN, Annotation
from ..formats import how_to_convert, namesake, parts_of
from ..limits import (
    cut_off,
    require_channel_count,
    require_event_count,
    require_fits_memory,
    require_rate,
)
from ..options import ReadOptions
from ..text_encoding import text_of
from .stored import Column, StoredSignal
from .through_mne import annotated, annotations_in, columns_in, epoched, quietly, stored_from

_ANT_BREAKS = {"__": JOIN, "Rs": JOIN}  # A discontinuity; a reset of the DC level.
_EGI_BREAKS = {"epoc": JOIN}
_NEUROSCAN_BREAKS = (0xB, 0xE)  # A reset of the DC level; saving stopped and started.


def open_ant(path: Path, options: ReadOptions) -> StoredSignal:
    """MNE's reader asks antio for a date of birth, which ends the process if the file has none."""
    from antio import parser, read_cnt

    kind, length = _fields(path, "<4sQ")
    _require_size(path, length if kind == b"RF64" else length & 0xFFFFFFFF)
    file = read_cnt(path)
    sfreq, (names, units, *_) = float(file.get_sample_frequency()), parser.read_info(file)
    require_rate(sfreq)
    stored = StoredSignal(
        sfreq,
        file.get_sample_count(),
        [
            Column(name, "misc" if re.fullmatch(r"BIP\d+", name) else "", unit)
            for name, unit in zip(names, units, strict=True)
        ],
        lambda start, stop: parser.read_data(file, start, stop).T,
    )
    onsets, lengths, texts, _, unplugged = parser.read_triggers(file)
    rows = zip(onsets, lengths, texts, strict=True)
    marks = [Annotation(onset / sfreq, length / sfreq, text) for onset, length, text in rows]
    for start in unplugged["start"]:
        stop = min((n for n in unplugged["stop"] if n >= start), default=start)
        marks.append(Annotation(start / sfreq, (stop - start) / sfreq, "BAD_disconnection"))
    marks += [Annotation(sample / sfreq, 0, JOIN) for sample in unplugged["stop"]]
    return annotated(stored, _renamed(marks, _ANT_BREAKS))


def open_curry(path: Path, options: ReadOptions) -> StoredSignal:
    is_old = path.suffix.lower() == ".dap"
    samples = path.with_suffix(".dat") if is_old else path
    headers = [p for p in (path, *parts_of(path)) if p.suffix.lower() in (".dap", ".dpa", ".dpo")]
    if not headers:
        raise FileNotFoundError(f"{path.name}.dpa")
    header = headers[0].read_text(encoding="latin-1")
    stated = dict(reversed(re.findall(r"(\w+)[ \t]*=[ \t]*(\S+)", header)))
    n_channels, n_samples = int(stated["NumChannels"]), int(stated["NumSamples"])
    require_channel_count(n_channels)
    if int(stated.get("NumTrials", 1)) > 1:
        raise epoched()
    if stated.get("DataSampOrder") == "CHAN":
        raise PremotorError(tr("Its samples are stored channel by channel."), how_to_convert())
    _require_size(samples, n_channels * n_samples * (2 if "ASCII" in stated.values() else 4))
    require_fits_memory(samples.stat().st_size)
    raw = _opened(mne.io.read_raw_curry, samples)
    return annotated(stored_from(raw, _columns(raw)), annotations_in(raw))


def open_egi(path: Path, options: ReadOptions) -> StoredSignal:
    version, n_channels, bits, span, n_samples, n_codes = _fields(path, ">i18xH2xHHIH")
    if version % 2:
        raise epoched()
    require_channel_count(n_channels)
    _require_size(path, 36 + 4 * n_codes + n_samples * (n_channels + n_codes) * 2 ** (version // 2))
    raw = _without_event_lines(_opened(mne.io.read_raw_egi, path))
    # MNE leaves a file of amplifier counts in µV, and lists an event on each of its samples.
    columns = [column._replace(unit="uV" if bits and span else "V") for column in _columns(raw)]
    marks, sfreq = annotations_in(raw), raw.info["sfreq"]
    high = {(round(mark.onset * sfreq), mark.text) for mark in marks}
    marks = [mark for mark in marks if (round(mark.onset * sfreq) - 1, mark.text) not in high]
    return annotated(stored_from(raw, columns), _renamed(marks, _EGI_BREAKS))


def open_mff(path: Path, options: ReadOptions) -> StoredSignal:
    raw = _without_event_lines(_opened(mne.io.read_raw_egi, path))
    return annotated(stored_from(raw, columns_in(raw)), annotations_in(raw))


def open_neuroscan(path: Path, options: ReadOptions) -> StoredSignal:
    version, n_channels, n_stated, table = _fields(path, "<7s363xH492xi18xI")
    if version.lower() != b"version":
        raise ValueError(tr("it begins as neither Neuroscan nor ANT Neuro does"))
    require_channel_count(n_channels)
    _require_size(path, table + 9)
    kind, length = _fields(path, "<BI", table)
    _require_size(path, table + 9 + length)
    record = 8 if kind == 1 else 19
    require_event_count(length // record)
    first = 900 + 75 * n_channels
    widths = [n for n in (2, 4) if first + n * n_channels * n_stated == table]
    width = widths[0] if widths else _neuroscan_width(path, first, table, n_channels)
    raw = _opened(
        mne.io.read_raw_cnt,
        path,
        data_format=f"int{8 * width}",
        recompute_n_samples=not widths,
        header="new",  # Otherwise each channel with five letters in its name is taken for bad.
    )
    marks = [mark for mark in annotations_in(raw) if mark.text != "0"]
    for flags, place in struct.iter_unpack(
        f"<3xBi{record - 8}x", _fields(path, f"{length}s", table + 9)[0]
    ):
        if flags >> 4 in _NEUROSCAN_BREAKS:
            sample = place if kind == 3 else (place - first) // (width * n_channels)
            marks.append(Annotation(sample / raw.info["sfreq"], 0, JOIN))
    stored = annotated(stored_from(raw, _columns(raw)), marks)
    if not widths:
        stored.notes.append(
            tr(
                "Its header does not tell the size of a sample; {bits} bits fit the signal.",
                bits=8 * width,
            )
        )
    return stored


def _neuroscan_width(path: Path, first: int, last: int, n_channels: int) -> int:
    """The upper half of a 32-bit sample hardly moves, unlike a neighbouring 16-bit channel."""
    n_samples = min(2000, max(0, last - first) // (4 * n_channels))
    values = np.fromfile(path, "<i4", n_samples * n_channels, offset=first)
    moves = np.abs(np.diff(values.reshape(-1, n_channels) >> 16, axis=0)) > 1
    return 4 if moves.sum() < 0.02 * moves.size else 2


def open_nihon_kohden(path: Path, options: ReadOptions) -> StoredSignal:
    # In any other encoding, MNE drops the events that it cannot decode.
    raw = _opened(mne.io.read_raw_nihon, path, encoding="latin-1")
    marks = [
        mark._replace(text=text_of(mark.text.replace("\0", "").encode("latin-1")))
        for mark in annotations_in(raw)
    ]
    _require_size(path, 2 * int(raw.n_times) * (len(raw.ch_names) + 1))
    stored = annotated(stored_from(raw, _columns(raw)), marks)
    for ending, lack in (
        (".21E", tr("the channels have the maker's default names")),
        (".LOG", tr("there are no events")),
    ):
        if not path.with_suffix(ending).is_file():
            has_other_case = namesake(path.parent, path.stem, ending)
            note = tr("{name} is missing, so {lack}.", name=path.stem + ending, lack=lack)
            stored.notes.append(
                f"{note} {tr('Write its ending in capitals.')}" if has_other_case else note
            )
    return stored


def _opened(read: Any, path: Path, **settings: Any) -> Any:
    with quietly():
        raw = read(path, **settings)
    if not isinstance(raw, mne.io.BaseRaw):
        raise epoched()
    return raw


def _columns(raw: Any) -> list[Column]:
    """These readers scale every channel to volts, and guess types: "CZ" is misc for its Z."""
    electrodes = placed([standard_name(name) for name in raw.ch_names])
    return [
        Column(name, "eeg" if standard_name(name) in electrodes else kind, "V")
        for name, kind, _ in columns_in(raw)
    ]


def _without_event_lines(raw: Any) -> Any:
    """EGI's events are annotations already, and its lines would repeat them as numbers."""
    with quietly():
        return raw.drop_channels([name for name, kind, _ in columns_in(raw) if kind == "stim"])


def _renamed(marks: list[Annotation], words: Mapping[str, str]) -> list[Annotation]:
    return [mark._replace(text=words.get(mark.text, mark.text)) for mark in marks]


def _fields(path: Path, layout: str, place: int = 0) -> tuple[Any, ...]:
    _require_size(path, place + struct.calcsize(layout))
    with path.open("rb") as file:
        file.seek(place)
        return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _require_size(path: Path, promised: int) -> None:
    if path.stat().st_size < promised:
        raise cut_off(promised, path.stat().st_size)
