"""BrainVision, also when it was renamed or cut off by a crash.

MNE reads the samples, through a header that holds their layout alone. Given the real one, it loses
the unit of a channel with no position, a marker's channel, and any file with ANSI markers.
"""

import re
import tempfile
from contextlib import suppress
from pathlib import Path

import mne

from ...base.errors import PremotorError
from ...base.text import as_typed, tr
from ...signals.channels import standard_name, type_by_name
from ...signals.electrodes import placed
from ...signals.units import standard_unit
from ..annotations import Annotation, add_annotations
from ..brainvision import read_own_header
from ..formats import how_to_convert, namesake
from ..limits import cut_off, require_channel_count, require_fits_memory, require_rate
from ..options import ReadOptions
from ..text_encoding import Encoding, code_page_notes, decoded
from .stored import Column, StoredSignal, cut_off_note
from .through_mne import epoched, quietly, stored_from

_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_MAX_HEADER_BYTES = 2**22
_SETTING = re.compile(r"^[ \t]*(\w+)[ \t]*=([^\r\n]*)", re.MULTILINE)
_CODE_PAGE = re.compile(rb"^[ \t]*Codepage[ \t]*=[ \t]*([\w-]+)", re.MULTILINE | re.IGNORECASE)
# Settings that change what the bytes mean, and that MNE would pass over.
_USUAL = {
    "usebigendianorder": "NO",
    "datatype": "TIMEDOMAIN",
    "dataoffset": "0",
    "skipcolumns": "0",
}


def open_brainvision(path: Path, options: ReadOptions) -> StoredSignal:
    if path.stat().st_size > _MAX_HEADER_BYTES:
        raise ValueError(tr("it is too large to be a header"))
    text, encoding = _text(path)
    settings = _settings(text)
    if not {"datafile", "numberofchannels", "samplinginterval"} <= set(settings):
        raise ValueError(tr("it is not a BrainVision header"))
    require_channel_count(int(settings["numberofchannels"]))
    _require_usual(settings)
    notes: list[str] = []
    samples = _sibling(path, settings["datafile"], notes)
    if samples is None:
        raise PremotorError(
            tr("Its samples are in {name}, which is missing.", name=settings["datafile"]),
            tr("Keep all files of a recording together in one folder."),
        )
    _check_length(samples, settings, notes)
    columns, resolutions = _channels(text, int(settings["numberofchannels"]))
    stored = stored_from(_numbers(samples, settings), columns, resolutions)
    notes += code_page_notes(path.name, encoding, (column.label for column in columns))
    if own := read_own_header(path):
        stored.known, stored.simulated = dict(enumerate(own.channels)), own.simulated
        stored.bad_columns.update(stored.columns_named(own.bad_channels))
        stored.is_own = True
    if markers := _sibling(path, settings.get("markerfile", ""), notes):
        notes += _add_markers(stored, markers, settings.get("codepage", ""))
    elif settings.get("markerfile"):
        notes.append(tr("The marker file is missing, so there are no events."))
    stored.notes += dict.fromkeys(notes)
    return stored


def _text(path: Path, code_page: str = "") -> tuple[str, Encoding]:
    content = path.read_bytes()
    declared = _CODE_PAGE.search(content)
    text, encoding = decoded(content, declared[1].decode() if declared else code_page)
    return text.replace("\r", "\n"), encoding


def _settings(text: str) -> dict[str, str]:
    """The first of each, since the free comment at the end may repeat a word."""
    found = _SETTING.findall(re.split(r"(?im)^\[Comment\]", text)[0])
    return {key.lower(): value.strip(" \t\0") for key, value in reversed(found)}


def _section(text: str, name: str) -> str:
    found = re.search(rf"(?ims)^\[{name}\](.*?)(?=^\[|\Z)", text)
    return found[1] if found else ""


def _require_usual(settings: dict[str, str]) -> None:
    if settings.get("averaged", "").upper() == "YES":
        raise epoched()
    for key, usual in _USUAL.items():
        if (settings.get(key) or usual).upper() != usual:
            cause = tr(
                "Premotor does not read files with {key}={value}.", key=key, value=settings[key]
            )
            raise PremotorError(cause, how_to_convert())


def _channels(text: str, count: int) -> tuple[list[Column], list[float]]:
    """Each line is name, reference, resolution and unit. The last two default to 1 and µV."""
    lines, places = (_settings(_section(text, name)) for name in ("Channel Infos", "Coordinates"))
    unplaced = {key for key, place in places.items() if place.partition(",")[0] in ("0", "0.0")}
    columns, resolutions = [], []
    for n in range(1, count + 1):
        if f"ch{n}" not in lines:
            raise ValueError(tr("its header does not describe channel {n}", n=n))
        name, _, resolution, unit, *_ = map(str.strip, f"{lines[f'ch{n}']},,,".split(","))
        unit = unit or "µV"
        is_voltage = standard_unit(unit) or unit.endswith("V")
        # An auxiliary input is known by its lack of a position, where the cap has some.
        is_off_head = f"ch{n}" in unplaced and len(unplaced) < len(places)
        is_other = not is_voltage or (is_off_head and not placed([standard_name(name)]))
        kind = (type_by_name(name) or "misc") if is_other else ""
        columns.append(Column(name.replace(r"\1", ","), kind, unit))
        resolutions.append(float(resolution or 1))
    return columns, resolutions


def _numbers(samples: Path, settings: dict[str, str]) -> mne.io.BaseRaw:
    count, interval = int(settings["numberofchannels"]), _number(settings["samplinginterval"])
    require_rate(1e6 / interval if interval else 0)
    usual = {"dataformat": "BINARY", "dataorientation": "MULTIPLEXED", "binaryformat": "INT_16"}
    word = {key: (settings.get(key) or default).upper() for key, default in usual.items()}
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFormat={word['dataformat']}\nDataOrientation={word['dataorientation']}\n"
        f"NumberOfChannels={count}\nSamplingInterval={interval!r}\n"
        f"[Binary Infos]\nBinaryFormat={word['binaryformat']}\n"
        f"[ASCII Infos]\nDecimalSymbol={settings.get('decimalsymbol') or '.'}\n"
        f"SkipLines={min(int(settings.get('skiplines') or 0), samples.stat().st_size)}\n"
        "[Channel Infos]\n" + "".join(f"Ch{n}={n},,1,V\n" for n in range(1, count + 1))
    )
    with tempfile.TemporaryDirectory() as scratch, quietly():
        plain = Path(scratch) / "layout.vhdr"
        plain.write_text(header, encoding="utf-8")
        return mne.io.read_raw_brainvision(plain, overrides={"data_fname": samples.absolute()})


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _sibling(header: Path, named: str, notes: list[str]) -> Path | None:
    """After renaming, the old name may well belong to another recording, so ours goes first."""
    name = re.split(r"[\\/]", named)[-1].replace("$b", header.stem)
    if not name:
        return None
    same_name = namesake(header.parent, header.stem, Path(name).suffix)
    if same_name and same_name != header:
        if same_name.name.lower() != name.lower():
            notes.append(
                tr("The header names other files, as after renaming; its namesakes are used.")
            )
        return same_name
    return header.with_name(name) if header.with_name(name).is_file() else None


def _check_length(samples: Path, settings: dict[str, str], notes: list[str]) -> None:
    sample_bytes = _SAMPLE_BYTES.get(settings.get("binaryformat", "").upper())
    if sample_bytes is None or settings.get("dataformat", "").upper() == "ASCII":
        return
    frame_bytes, size = sample_bytes * int(settings["numberofchannels"]), samples.stat().st_size
    promised = max(int(settings.get("datapoints") or 0), -(-size // frame_bytes)) * frame_bytes
    if size < promised:
        if settings.get("dataorientation", "").upper() == "VECTORIZED":
            raise cut_off(promised, size)  # Channel follows channel, so no sample is whole.
        notes.append(cut_off_note())


def _add_markers(stored: StoredSignal, path: Path, code_page: str) -> list[str]:
    """Each line is type, description, position from 1, length and channel, of which 0 is all."""
    require_fits_memory(path.stat().st_size)
    text, encoding = _text(path, code_page)
    whole, _, last = text.rpartition("\n")
    is_cut = last.startswith("M") and last.count(",") < 4
    markers = _section(whole if is_cut else text, "Marker Infos")
    lines = [value for key, value in _SETTING.findall(markers) if re.fullmatch(r"(?i)mk\d+", key)]
    annotations = []
    for line in lines:
        kind, description, position, length, channel, *_ = f"{line},,,,".split(",")
        label = f"{kind}/{description}".replace(r"\1", ",")
        if stored.is_own and kind == "Comment":  # A movement may well be called "badminton".
            stored.plain_labels.add(as_typed(label.removeprefix("Comment/")))
        columns = [int(channel) - 1] if channel.strip().isdecimal() else []
        with suppress(ValueError):
            # To the microsecond, as MNE gives them.
            onset, duration = round((float(position) - 1) / stored.sfreq, 6), float(length or 0)
            own = tuple(n for n in columns if 0 <= n < len(stored.columns))
            annotations.append(Annotation(onset, duration / stored.sfreq, label, own))
    add_annotations(stored, annotations)
    notes = code_page_notes(path.name, encoding, (event.label for event in stored.events))
    if is_cut:
        notes.append(tr("The marker file is cut off; all whole markers before the cut were read."))
    if n_unread := len(lines) - len(annotations):
        notes.append(tr("Markers with no clear position are left out: {count}.", count=n_unread))
    return notes
