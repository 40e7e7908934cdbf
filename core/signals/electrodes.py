"""Where the electrodes of the 10-05 system sit on the head, and in the common caps."""

import json
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...resources import RESOURCES
from ..base.arrays import Floats

# Beyond this angle from Cz lies the outer ring, where eye and jaw muscles dominate.
_PERIPHERAL_DEGREES = 65.0
_MOTOR_ROWS = 0.45
_ROWS = ("Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")


@cache
def positions() -> dict[str, Floats]:
    """Unit vectors by electrode name: x to the right ear, y to the nose, z to Cz."""
    from mne.channels import make_standard_montage

    places = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {str(name): place / np.linalg.norm(place) for name, place in places.items()}


def placed(names: Sequence[str]) -> list[str]:
    """Those of the names that have a known position."""
    return [] if are_sockets(names) else [name for name in names if name in positions()]


def are_sockets(names: Sequence[str]) -> bool:
    """Whether these are A1, A2, ..., B1, ...: a large BioSemi cap's C3 is not the electrode C3."""
    return {f"{letter}{n}" for letter in "BC" for n in range(1, 9)} <= set(names)


def flat_positions(names: Sequence[str]) -> Floats:
    """Positions seen from above, nose up; the unit circle is the line through ears and nose."""
    x, y, z = np.array([positions()[name] for name in names]).reshape(-1, 3).T
    radius = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2)
    azimuth = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def is_peripheral(name: str) -> bool:
    if name not in positions():
        return False
    on_outer_ring = np.degrees(np.arccos(positions()[name][2])) > _PERIPHERAL_DEGREES
    return bool(on_outer_ring) or name.startswith("AF")


def is_off_motor_cortex(name: str) -> bool:
    """Whether it is known to lie outside the rows FC, C and CP, or on the outer ring."""
    return name in positions() and (is_peripheral(name) or abs(positions()[name][1]) > _MOTOR_ROWS)


def in_hemisphere(name: str, side: str) -> bool:
    """Whether an electrode lies over the "left" or "right" hemisphere, the midline included."""
    if name not in positions():
        return False
    x = float(positions()[name][0])
    return (x if side == "right" else -x) > -0.01


def nearest_motor_cortex(names: Sequence[str], count: int) -> list[str]:
    """So many of the names, in their own order; rows FC, C and CP come first."""

    def distance(name: str) -> float:
        x, y, _ = positions().get(name, (9, 9, 0))
        return float(np.hypot(x, 2.5 * y))

    nearest = set(sorted(names, key=distance)[:count])
    return [name for name in names if name in nearest]


def scalp_cell(name: str) -> tuple[int, int]:
    """An electrode's row from the front, and its column from the midline; left is negative."""
    letters = name.rstrip("hz0123456789")
    row = letters.replace("FT", "FC").replace("TP", "CP").replace("T", "C")
    number = int("".join(filter(str.isdigit, name)) or 0)
    column = -(number + 1) // 2 if number % 2 else number // 2
    return _ROWS.index(row) if row in _ROWS else len(_ROWS), column


@cache
def cap_layouts() -> dict[str, list[str]]:
    """The factory channel order of each cap, for streams that do not label their channels."""
    from mne.channels import make_standard_montage

    listed = json.loads((RESOURCES / "caps.json").read_text(encoding="utf-8"))
    biosemi = {
        f"BioSemi ({n})": make_standard_montage(f"biosemi{n}").ch_names for n in (16, 32, 64)
    }
    return biosemi | {name: labels.split() for name, labels in listed.items()}
