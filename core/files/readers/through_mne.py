"""What MNE has opened, as a stored signal: a user's Raw, FIF and EEGLAB's sets."""

import re
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np
import scipy

from ...base.arrays import Floats
from ...base.errors import PremotorError
from ...base.text import tr
from ..annotations import JOIN, SIMULATED, Annotation, add_annotations
from ..limits import cut_off, require_channel_count
from ..options import ReadOptions
from .stored import Column, StoredSignal, cut_off_note

_FIF_TAG = struct.Struct(">8xii")
_NUMERIC_BOUNDARY = "-99"


@contextmanager
def quietly() -> Iterator[list[warnings.WarningMessage]]:
    """MNE's warnings speak of its own API; what matters to users is checked and worded here."""
    with warnings.catch_warnings(record=True) as said, mne.use_log_level("ERROR"):
        warnings.simplefilter("always")
        yield said


def stored_from(raw: Any, columns: list[Column], factors: Sequence[float] = (1.0,)) -> StoredSignal:
    """The samples and bad channels. `factors` turn MNE's values into the columns' units."""

    def read(start: int, stop: int) -> Floats:
        # MNE misreads a Nihon Kohden file across one of its breaks.
        bounds = [start, *sorted(n for n in stored.breaks if start < n < stop), stop]
        parts = [raw.get_data(start=a, stop=b, verbose="error") for a, b in pairwise(bounds)]
        return (np.hstack(parts) if len(parts) > 1 else parts[0]).T * np.array(factors)

    stored = StoredSignal(float(raw.info["sfreq"]), int(raw.n_times), columns, read)
    stored.first_sample = int(raw.first_samp)
    stored.bad_columns = {raw.ch_names.index(name) for name in raw.info["bads"]}
    if any(not projector["active"] for projector in raw.info["projs"]):
        stored.notes.append(
            tr("It has projectors that are not applied. To use them, call apply_proj in MNE first.")
        )
    return stored


def columns_in(raw: Any) -> list[Column]:
    volt = mne.io.constants.FIFF.FIFF_UNIT_V
    units = ["V" if channel["unit"] == volt else "" for channel in raw.info["chs"]]
    return list(map(Column, raw.ch_names, raw.get_channel_types(), units))


def annotations_in(raw: Any) -> list[Annotation]:
    marks, place = raw.annotations, {name: n for n, name in enumerate(raw.ch_names)}
    onsets = marks.onset - raw.first_time
    rows = zip(onsets, marks.duration, marks.description, marks.ch_names, strict=True)
    return [
        Annotation(onset, duration, str(text), tuple(place[n] for n in names if n in place))
        for onset, duration, text, names in rows
    ]


def annotated(stored: StoredSignal, annotations: list[Annotation]) -> StoredSignal:
    """MNE fills a pause with zeros; the signal starts again at its end."""
    add_annotations(stored, annotations)
    ends = (round(stop * stored.sfreq) for start, stop in stored.missing if start > 0)
    stored.breaks.update(end for end in ends if end < stored.n_samples)
    return stored


def open_raw(raw: Any) -> StoredSignal:
    """A user's own object, of which no later change must reach the recording."""
    if isinstance(raw, mne.BaseEpochs | mne.Evoked):
        raise epoched()
    if not isinstance(raw, mne.io.BaseRaw):
        raise PremotorError(
            tr("An object of type {name} is not a recording.", name=type(raw).__name__),
            tr("Give a Recording, an mne.io.Raw or the path of a file."),
        )
    stored = stored_from(raw if raw.preload else raw.copy(), columns_in(raw))
    stored.is_in_memory = bool(raw.preload)
    stored.simulated = raw.info["description"] == SIMULATED
    return annotated(stored, annotations_in(raw))


def open_fif(path: Path, options: ReadOptions) -> StoredSignal:
    if path.suffix.lower() == ".fif":
        _check_tags(path)
    with quietly() as said, mne.use_log_level("WARNING"):
        try:
            raw = mne.io.read_raw_fif(path)
        except ValueError as error:
            raise (epoched() if "No raw data" in str(error) else error) from None
    if any("Invalid tag" in str(warning.message) for warning in said):
        raise ValueError(tr("it is cut off"))
    require_channel_count(len(raw.ch_names))
    marks = [mark._replace(text=_unescaped(mark.text)) for mark in annotations_in(raw)]
    return annotated(stored_from(raw, columns_in(raw)), marks)


def _check_tags(path: Path) -> None:
    """MNE sets aside whatever a tag claims, and follows tags round in a circle."""
    size, place, seen = path.stat().st_size, 0, set()
    with path.open("rb") as file:
        while 0 <= place <= size - _FIF_TAG.size:
            file.seek(place)
            length, following = _FIF_TAG.unpack(file.read(_FIF_TAG.size))
            if length < 0 or place in seen or (not place and length != 20):
                raise ValueError(tr("its tags are not those of a FIF file"))
            seen.add(place)
            end = place + _FIF_TAG.size + length
            if end > size:
                raise cut_off(end, size)
            place = following or end


def _unescaped(text: str) -> str:
    """MNE writes letters outside Latin-1 as numbers, and reads few of them back."""
    return re.sub(r"&#(\d{3,5});", lambda found: chr(int(found[1])), text)


def epoched() -> PremotorError:
    return PremotorError(
        tr("It holds epochs or averages, and continuous data is needed."),
        tr("Choose the recording as it was before it was cut into epochs."),
    )


def open_eeglab(path: Path, options: ReadOptions) -> StoredSignal:
    with quietly():
        require_channel_count(_stated_channels(path))
        try:
            raw = mne.io.read_raw_eeglab(path)
        except TypeError as error:
            raise (epoched() if "number of trials" in str(error) else error) from None
    stored = stored_from(raw, [column._replace(unit="uV") for column in columns_in(raw)], [1e6])
    samples = Path(raw.filenames[0])
    n_held = samples.stat().st_size // (4 * len(raw.ch_names))
    if samples.suffix.lower() == ".fdt" and n_held < stored.n_samples:
        stored.n_samples = n_held
        stored.notes.append(cut_off_note())
    marks = annotations_in(raw)
    texts = [mark.text for mark in marks]
    if all(text.lstrip("-").replace(".", "", 1).isdecimal() for text in texts):
        # MATLAB keeps codes as doubles, so that 7 comes as "7.0".
        texts = [text.removesuffix(".0") for text in texts]
    texts = [JOIN if text == _NUMERIC_BOUNDARY else text for text in texts]
    return annotated(stored, [m._replace(text=text) for m, text in zip(marks, texts, strict=True)])


def _stated_channels(path: Path) -> int:
    """MNE would make up a name for each of billions. Older sets keep their fields in "EEG"."""
    if scipy.io.matlab.matfile_version(path)[0] == 2:
        import h5py

        with h5py.File(path) as file:
            return int(np.ravel(file.get("EEG", file).get("nbchan", 1))[0])
    fields = scipy.io.loadmat(path, variable_names=["nbchan", "EEG"], simplify_cells=True)
    return int(fields.get("EEG", fields).get("nbchan", 1))
