"""EEGLAB's sets, through MNE."""

from pathlib import Path

import mne
import numpy as np
from scipy.io import loadmat, matlab

from ..limits import require_channel_count
from ..options import ReadOptions
from .annotations import JOIN
from .stored import StoredSignal, cut_off_note
from .through_mne import annotated, annotations_in, columns_in, epoched, quietly, stored_from

_NUMERIC_BOUNDARY = "-99"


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
    if matlab.matfile_version(path)[0] == 2:
        import h5py

        with h5py.File(path) as file:
            return int(np.ravel(file.get("EEG", file).get("nbchan", 1))[0])
    fields = loadmat(path, variable_names=["nbchan", "EEG"], simplify_cells=True)
    return int(fields.get("EEG", fields).get("nbchan", 1))
