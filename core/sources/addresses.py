"""Opening a source again on another day, from the address that it gave."""

from urllib.parse import parse_qsl, urlsplit

from .base import Source
from .brainflow_source import BOARD_SCHEME, Board, BrainFlowSource
from .lsl_discovery import find_stream
from .lsl_source import LslSource
from .simulated import SimulatedPatient

_SEARCH_S = 3.0


def open_source(address: str, speed: float = 1.0) -> Source:
    """Can take seconds. `speed` is for the simulated patient."""
    parts = urlsplit(address)
    if address.startswith(BOARD_SCHEME):
        return BrainFlowSource(Board.from_url(address))
    if parts.scheme == "simulated":
        return SimulatedPatient(profile=parts.netloc, speed=speed)
    eeg, *others = (
        find_stream(name, _SEARCH_S, markers=kind == "markers")
        for kind, name in parse_qsl(parts.query)
    )
    return LslSource(eeg, others)
