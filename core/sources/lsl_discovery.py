"""Finding LSL streams, on this computer only unless the user asks for the network."""

import os
import time
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.streams import carries_markers
from .base import changed_source

# liblsl multicasts by default, which would announce a patient's EEG to the whole network.
_THIS_COMPUTER = """
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
[ports]
IPv6 = disable
"""
_QUIET = "[log]\nlevel = -3\n"
LOOPBACK_CONFIG = _THIS_COMPUTER + _QUIET
# On one computer most streams answer only liblsl's second round of queries, after 0.5 s.
_SEARCH_S = 0.9
_search_network = False


def search_network(enabled: bool) -> None:
    """Choose the scope. liblsl reads it once, so this must precede the first use of LSL."""
    global _search_network
    _search_network = enabled


@cache
def lsl() -> Any:
    """The pylsl module, configured. A configuration file named by $LSLAPICFG takes precedence."""
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:
        raise PremotorError(
            tr("The LSL library could not be loaded ({reason}).", reason=str(error).split("\n")[0]),
            tr("Install Premotor again, or set PYLSL_LIB to the path of a working liblsl."),
        ) from error

    if not os.environ.get("LSLAPICFG"):
        pylsl.set_config_content(_QUIET if _search_network else LOOPBACK_CONFIG)
    return pylsl


@dataclass(frozen=True)
class StreamListing:
    name: str
    type: str
    sfreq: float
    n_channels: int
    source_id: str
    uid: str
    is_text: bool
    host: str
    handle: Any = field(compare=False, repr=False)

    @property
    def is_markers(self) -> bool:
        return carries_markers(self.type, self.sfreq, self.is_text)


def list_streams() -> list[StreamListing]:
    pylsl = lsl()
    listings = [
        StreamListing(
            info.name(),
            info.type(),
            info.nominal_srate(),
            info.channel_count(),
            info.source_id(),
            info.uid(),
            info.channel_format() == pylsl.cf_string,
            info.hostname(),
            info,
        )
        for info in pylsl.resolve_streams(_SEARCH_S)
    ]
    return sorted(listings, key=lambda listing: (listing.name, listing.type))


def find_again(lost: StreamListing) -> StreamListing:
    """A restarted program's stream is a new one, of the same name from the same computer."""
    namesakes = [
        stream
        for stream in list_streams()
        if (stream.name, stream.type, stream.host) == (lost.name, lost.type, lost.host)
    ]
    # Some programs make up a new source id at each start.
    found = [stream for stream in namesakes if stream.source_id == lost.source_id] or namesakes
    if len(found) != 1:
        raise PremotorError(
            tr("The stream “{name}” is absent, or there are several.", name=lost.name),
            tr("Start its LSL program, once."),
        )
    if (found[0].sfreq, found[0].n_channels) != (lost.sfreq, lost.n_channels):
        raise changed_source(lost.name)
    return found[0]


def find_stream(name: str, timeout: float, *, markers: bool | None = False) -> StreamListing:
    """The one stream with this name or source id. `markers` says which kind; None takes both."""
    deadline = time.monotonic() + timeout
    while True:
        visible = list_streams()
        matches = [
            stream
            for stream in visible
            if name in (stream.name, stream.source_id) and markers in (None, stream.is_markers)
        ]
        if markers is False:
            matches = [stream for stream in matches if stream.type.lower() == "eeg"] or matches
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise PremotorError(
                tr("{count} LSL streams are named “{name}”.", count=len(matches), name=name),
                tr(
                    "Stop the others, or give the source id instead of the name: {ids}.",
                    ids=", ".join(stream.source_id or "?" for stream in matches),
                ),
            )
        if time.monotonic() > deadline:
            raise PremotorError(
                tr("No LSL marker stream named “{name}” was found.", name=name)
                if markers
                else tr("No LSL signal stream named “{name}” was found.", name=name),
                tr(
                    "Start the amplifier's LSL program, and turn on the network search "
                    "(--network) if it runs on another computer. Visible now: {names}.",
                    names=", ".join(stream.name for stream in visible) or tr("none"),
                ),
            )
