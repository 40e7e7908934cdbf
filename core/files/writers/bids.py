"""Adding a recording to a BIDS dataset, through mne-bids."""

import re
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from ...base.disk import already_exists, scratch_folder
from ...base.errors import PremotorError, how_to_get
from ...base.progress import Progress
from ...base.text import tr
from ...signals.channels import Channel
from ...signals.recording import Event, Recording
from ..brainvision import write_recording
from ..readers.through_mne import quietly
from ..tables import inert
from .metadata import (
    annotations_of,
    bad_labels,
    describe_to_mne,
    distinct,
    printable,
    renaming_notes,
)

_DESCRIPTION = "dataset_description.json"
_SHARED = (_DESCRIPTION, "participants.tsv", "participants.json", "README")


@dataclass(frozen=True)
class BidsName:
    """Which recording of a dataset this is. Labels are letters and digits."""

    subject: str = "01"
    task: str = "movement"
    session: str | None = None
    run: int | None = None


def write_bids(
    recording: Recording, root: Path, name: BidsName, overwrite: bool, progress: Progress
) -> tuple[Path, list[str]]:
    """The dataset is built in a scratch folder, so a failure leaves `root` as it was."""
    try:
        import mne_bids
    except ImportError:
        raise PremotorError(
            tr("BIDS export needs mne-bids, which is not installed."),
            how_to_get("bids"),
        ) from None
    import mne

    _require_valid(root, name)
    with scratch_folder(root) as scratch, quietly():
        draft = scratch / "dataset"
        target = mne_bids.BIDSPath(root=draft, datatype="eeg", suffix="eeg", **vars(name))
        target.update(extension=".vhdr")
        final = root / target.fpath.relative_to(draft)
        if not overwrite and any(final.parent.glob(f"{final.stem}.*")):
            raise already_exists(final)
        _copy_shared_files(root, draft, target.fpath.parent.parent.relative_to(draft))
        marks = [m._replace(text=str(inert(m.text))) for m in annotations_of(recording)]
        names = distinct([printable(channel.name) for channel in recording.channels])
        source = replace(
            recording,
            channels=tuple(map(Channel, names, (c.type for c in recording.channels))),
            events=tuple(Event(mark.onset, mark.text) for mark in marks),
            bad_channels=tuple(bad_labels(recording, names)),
        )
        write_recording(source, scratch / "source.vhdr", progress)
        raw = mne.io.read_raw_brainvision(scratch / "source.vhdr")
        describe_to_mne(raw, recording, marks)
        codes = {text: n for n, text in enumerate(sorted({mark.text for mark in marks}), start=1)}
        mne_bids.write_raw_bids(raw, target, event_id=codes or None, overwrite=True)
        _publish(draft, root, final)
    return final, renaming_notes(recording, names)


def _require_valid(root: Path, name: BidsName) -> None:
    for label in (name.subject, name.task, "0" if name.session is None else name.session):
        if not re.fullmatch("[A-Za-z0-9]+", label):
            raise PremotorError(
                tr("“{label}” is not a BIDS label.", label=label),
                tr("Use letters and digits only."),
            )
    if name.run is not None and name.run < 0:
        raise PremotorError(tr("A run's number cannot be negative."), tr("Count from 1."))
    is_dataset = (root / _DESCRIPTION).is_file()
    if root.exists() and not is_dataset and (root.is_file() or any(root.iterdir())):
        raise PremotorError(
            tr("{path} exists, and is neither empty nor a BIDS dataset.", path=root),
            tr("Choose a new folder, or the top folder of a dataset."),
        )


def _copy_shared_files(root: Path, draft: Path, session: Path) -> None:
    """mne-bids adds its rows to these."""
    for file in (*(root / name for name in _SHARED), *(root / session).glob("*_scans.tsv")):
        if file.is_file():
            copy = draft / file.relative_to(root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


def _publish(draft: Path, root: Path, header: Path) -> None:
    if not root.exists():
        draft.rename(root)
        return
    stem = header.stem.removesuffix("_eeg")
    for stale in (*header.parent.glob(f"{stem}_eeg.*"), *header.parent.glob(f"{stem}_events.*")):
        stale.unlink()
    # The header comes last, so that a recording is never seen without its other files.
    files = sorted((f for f in draft.rglob("*") if f.is_file()), key=lambda f: f.suffix == ".vhdr")
    for file in files:
        place = root / file.relative_to(draft)
        if not (file.name in (_DESCRIPTION, "README", "participants.json") and place.exists()):
            place.parent.mkdir(parents=True, exist_ok=True)
            file.replace(place)
