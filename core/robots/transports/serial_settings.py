"""What the options of a serial address mean, once its preset and the defaults are filled in."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...base.text import tr
from ..address import Address
from .serial_presets import PRESETS

ONE_WAY_OPTIONS = ("move", "stop", "setup", "pulse", "seconds")
MIN_BAUD, MAX_BAUD = 50, 12_000_000
MIN_PULSE_S = 0.001
_MAX_BOOT_S = 10


@dataclass(frozen=True)
class SerialSettings:
    baud: int
    is_two_way: bool
    boot_s: float
    """How long the device is deaf after the port opens."""
    setup: bytes
    moves: Mapping[str, bytes]
    """By option: "move", and "move.ACTION"."""
    rest: bytes
    pulse_s: float
    """0 if the output stays on for the whole movement."""


def filled_in(options: Mapping[str, str]) -> dict[str, str]:
    """An address's own options override its preset's, and those override the defaults."""
    name = options.get("preset")
    if name is not None and name not in PRESETS:
        raise ValueError(tr("preset must be one of {names}", names=", ".join(PRESETS)))
    chosen = {**(PRESETS[name].options if name else {}), **options}
    # Most boards that can answer also restart when their port opens.
    boot = "2" if chosen.get("oneway") == "0" else "0"
    defaults = {"baud": "115200", "oneway": "1", "boot": boot}
    return {**defaults, "setup": "", "move": "01", "stop": "00", "pulse": "0", **chosen}


def with_preset(options: Mapping[str, str], name: str) -> dict[str, str]:
    """The options for another device, or "" for none, with those that still make sense for it."""
    changed = {"preset": name} if name else {}
    old, new = filled_in(options), filled_in(changed)
    if new["oneway"] != "0":
        # One device's command could raise any of another's lines.
        has_same_bytes = (old["move"], old["stop"]) == (new["move"], new["stop"])
        for key, value in options.items():
            if key == "seconds" or (has_same_bytes and key.startswith("move.")):
                changed[key] = value
    return changed


def settings_of(address: Address) -> SerialSettings:
    """Raises a ValueError that says what is wrong."""
    options = filled_in(address.options)
    settings = SerialSettings(
        baud=int(options["baud"]),
        is_two_way=options["oneway"] == "0",
        boot_s=float(options["boot"]),
        setup=bytes.fromhex(options["setup"]),
        moves={k: bytes.fromhex(v) for k, v in options.items() if k.startswith("move")},
        rest=bytes.fromhex(options["stop"]),
        pulse_s=float(options["pulse"]),
    )
    if not address.target:
        raise ValueError(tr("no serial port"))
    if not MIN_BAUD <= settings.baud <= MAX_BAUD:
        raise ValueError(tr("baud must be from {low} to {high}", low=MIN_BAUD, high=MAX_BAUD))
    if not 0 <= settings.boot_s <= _MAX_BOOT_S:
        raise ValueError(tr("boot must be from 0 to {high} seconds", high=_MAX_BOOT_S))
    if any(code in (b"", settings.rest) for code in settings.moves.values()):
        raise ValueError(tr("a move needs bytes of its own"))
    if settings.pulse_s and not MIN_PULSE_S <= settings.pulse_s <= address.move_s:
        raise ValueError(tr("a pulse must last at least 1 ms, and no longer than the movement"))
    preset = PRESETS.get(address.options.get("preset", ""))
    if preset and not (preset.can_stay_on or settings.pulse_s):
        raise ValueError(tr("this device gives only pulses"))
    for name in address.options:
        # Ignoring it would let someone believe that they had shortened a stimulation.
        if settings.is_two_way and name.partition(".")[0] in ONE_WAY_OPTIONS:
            raise ValueError(tr("{name} has no effect on a two-way link", name=name))
    return settings
