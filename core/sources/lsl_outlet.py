"""Publishing signal and markers as LSL streams."""

import time
import uuid
from dataclasses import replace
from typing import Any

from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from ..files.reader import RecordingSource, as_recording
from ..signals.channels import VOLTAGE_TYPES
from ..signals.streams import PLAYED_TAG, SIMULATED_TAG
from .base import SourceEnded, SourceInfo
from .lsl_discovery import lsl
from .player import FilePlayer

# liblsl drops what is still on its way when an outlet closes.
LINGER_S = 0.7


def let_outlets_settle() -> None:
    """Before closing one: liblsl can crash if its own thread is still sending the last sample."""
    time.sleep(0.2)


def marker_stream_name(signal_name: str) -> str:
    return f"{signal_name}-markers"


def marker_outlet(name: str) -> Any:
    return lsl().StreamOutlet(_stream_info(name, "Markers", 1, 0.0, "string"))


def signal_outlet(source: SourceInfo) -> Any:
    info = _stream_info(source.name, "EEG", len(source.channels), source.sfreq, "float32")
    info.set_channel_labels([channel.name for channel in source.channels])
    info.set_channel_types([channel.type.upper() for channel in source.channels])
    info.set_channel_units(
        ["microvolts" if c.type in VOLTAGE_TYPES else "none" for c in source.channels]
    )
    info.desc().append_child_value(SIMULATED_TAG, str(source.simulated).lower())
    info.desc().append_child_value(PLAYED_TAG, str(source.played).lower())
    return lsl().StreamOutlet(info)


def stream(
    recording: RecordingSource,
    name: str,
    *,
    speed: float = 1.0,
    wait: bool = True,
    progress: Progress = silent,
) -> None:
    """Play a recording as the LSL stream `name`, and its events as "`name`-markers".

    With `wait`, playing starts when the first listener connects, so that it misses no sample.
    """
    recording = as_recording(recording)
    player = FilePlayer(recording, name, speed)
    markers = marker_outlet(marker_stream_name(name))
    signal = signal_outlet(replace(player.info, played=True))
    while wait and not signal.wait_for_consumers(0.2):
        progress(0.0, tr("Waiting for a listener"))
    start = lsl().local_clock()
    try:
        while True:
            chunk = player.read(0.1)
            for event in chunk.markers:
                markers.push_sample([event.label], start + event.time)
            if len(chunk.stamps):
                signal.push_chunk(chunk.data, start + float(chunk.stamps[-1]))
                progress(float(chunk.stamps[-1]) / recording.duration, tr("Streaming"))
    except SourceEnded:
        time.sleep(LINGER_S)


def _stream_info(name: str, kind: str, n_channels: int, sfreq: float, value_format: str) -> Any:
    if not name.strip():
        raise PremotorError(tr("A stream cannot have an empty name."), tr("Give it a name."))
    source_id = f"premotor-{uuid.uuid4().hex[:8]}"
    return lsl().StreamInfo(name, kind, n_channels, sfreq, value_format, source_id)
