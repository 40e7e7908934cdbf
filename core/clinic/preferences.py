"""What is remembered apart from patients: amplifiers, edited protocols and recent files."""

import hashlib
from dataclasses import replace
from pathlib import Path

from ..base.errors import PremotorError
from ..base.text import tr
from ..protocols.protocol import Protocol, presets
from ..signals.channels import Channel
from ..sources.base import SourceInfo
from .database import Store

RECENT_FILES = "recent_files"
_N_RECENT = 10
_LEAST_REST_S = 2.0


class Amplifiers(Store):
    """An amplifier is known by its stream's name and by what it says of its channels."""

    def recall(self, stated: SourceInfo) -> SourceInfo | None:
        stored = self._database.setting(_amplifier_key(stated))
        if stored is None:
            return None
        channels = tuple(Channel(name, channel_type) for name, channel_type, _ in stored)
        return replace(stated, channels=channels, units=tuple(unit for *_, unit in stored))

    def remember(self, stated: SourceInfo, corrected: SourceInfo) -> None:
        pairs = zip(corrected.channels, corrected.units, strict=True)
        rows = [(channel.name, channel.type, unit) for channel, unit in pairs]
        self._database.set_setting(_amplifier_key(stated), rows)


class Protocols(Store):
    def all(self) -> list[Protocol]:
        own = self._database.setting("protocols", {})
        return presets() + [Protocol.from_json(text) for text in own.values()]

    def for_mode(self, is_prompted: bool) -> list[Protocol]:
        return [each for each in self.all() if (each.attempt_s is not None) == is_prompted]

    def save(self, protocol: Protocol) -> None:
        """Keep an edited protocol, in place of an earlier one of the same name."""
        from ..calibration.requirements import MIN_MOVEMENTS  # Too slow to load at launch.

        if protocol.name in (preset.name for preset in presets()):
            raise PremotorError(
                tr("“{name}” is the name of a preset.", name=protocol.name),
                tr("Give your version a name of its own."),
            )
        if protocol.n_movements < MIN_MOVEMENTS:
            raise PremotorError(
                tr("A calibration needs at least {count} movements.", count=MIN_MOVEMENTS),
                tr("Add blocks, or movements a block."),
            )
        n_still = protocol.blocks * protocol.holds_per_block
        if protocol.attempt_s and (n_still < MIN_MOVEMENTS or protocol.rest_s < _LEAST_REST_S):
            raise PremotorError(
                tr("Prompted attempts cannot be told from rest with this protocol."),
                tr(
                    "Keep at least {count} no-movement trials in all, and {seconds:g} s of rest.",
                    count=MIN_MOVEMENTS,
                    seconds=_LEAST_REST_S,
                ),
            )
        own = self._database.setting("protocols", {})
        self._database.set_setting("protocols", own | {protocol.name: protocol.to_json()})


class RecentFiles(Store):
    def all(self) -> list[Path]:
        return list(map(Path, self._database.setting(RECENT_FILES, [])))

    def add(self, paths: list[Path]) -> None:
        newest = dict.fromkeys(str(path.absolute()) for path in (*paths, *self.all()))
        self._database.set_setting(RECENT_FILES, list(newest)[:_N_RECENT])

    def clear(self) -> None:
        self._database.set_setting(RECENT_FILES, [])


def _amplifier_key(stated: SourceInfo) -> str:
    described = [stated.name, *(channel.name for channel in stated.channels), *stated.units]
    return "amplifier/" + hashlib.sha256("\n".join(described).encode()).hexdigest()[:16]
