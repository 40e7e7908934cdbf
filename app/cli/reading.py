"""Reading the files that a command names, and the flags that say how and which channels to use."""

from argparse import Namespace
from pathlib import Path

from ...core.base.text import listed, tr
from ...core.calibration.eyes import screen_eyes
from ...core.decoders.selection import ChannelChoice
from ...core.files.onset_table import onset_table_notes
from ...core.files.options import Corrections, ReadOptions
from ...core.files.reader import Preview, load
from ...core.files.readers.bids import recordings_in
from ...core.signals.recording import Recording
from .console import note, progress_bar


def read_options(arguments: Namespace) -> ReadOptions:
    corrections = Corrections(
        names=dict(arguments.rename or ()),
        types=dict(arguments.retype or ()),
        units=dict(arguments.channel_unit or ()),
        events=dict(arguments.rename_event or ()),
    )
    return ReadOptions(arguments.unit, arguments.sfreq, arguments.xdf_stream, corrections)


def runs_of(paths: list[Path]) -> list[Path]:
    return [run for path in paths for run in recordings_in(path)]


def preview(path: Path, arguments: Namespace) -> Preview:
    with progress_bar() as progress:
        loaded = load(path, read_options(arguments), progress)
    return _with_notes(path, loaded, arguments)


def read_quietly(path: Path, arguments: Namespace) -> Recording:
    """While another progress bar is shown."""
    return _with_notes(path, load(path, read_options(arguments)), arguments).recording


def _with_notes(path: Path, loaded: Preview, arguments: Namespace) -> Preview:
    for warning in loaded.recording.warnings:
        note(tr("Warning: {path}: {warning}", path=path.name, warning=warning))
    for warning in onset_table_notes(getattr(arguments, "onsets", None) or ""):
        note(tr("Warning: {warning}", warning=warning))
    return loaded


def read(path: Path, arguments: Namespace) -> Recording:
    return preview(path, arguments).recording


def eye_block(arguments: Namespace) -> Recording | None:
    return load(arguments.eyes, read_options(arguments)).recording if arguments.eyes else None


def channel_choice(arguments: Namespace, eyes: Recording | None) -> ChannelChoice:
    spoiled = screen_eyes(eyes).contaminated if eyes else ()
    return ChannelChoice(best=arguments.best, fixed=listed(arguments.channels), exclude=spoiled)
