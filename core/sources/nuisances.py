"""What a simulated person does besides intending, and what a detector might mistake for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..base.errors import PremotorError
from ..base.text import tr

_USUAL_AND_MOST = {"glance": (60, 1000), "blinks": (250, 1000), "jaw": (40, 1000), "cue": (60, 100)}


@dataclass(frozen=True)
class Nuisances:
    glance: float = 0.0
    """µV at the EOG, of a look at the target from 0.25 s before each movement."""
    blinks: float = 0.0
    """µV at the EOG, of a blink as each movement begins."""
    jaw: float = 0.0
    """µV RMS at the temples, for as long as the effort lasts."""
    cue: float = 0.0
    """The fall of occipital alpha power in per cent, while a prompt is on the screen."""

    @staticmethod
    def named(names: str | Sequence[str]) -> "Nuisances":
        """From names such as "glance", or "glance=150" for another size."""
        sizes = {}
        for text in names.split(",") if isinstance(names, str) else names:
            name, _, size = (part.strip() for part in text.partition("="))
            usual, most = _USUAL_AND_MOST.get(name, (math.nan, 0))
            try:
                sizes[name] = float(size or usual)
            except ValueError:
                sizes[name] = math.nan
            if not 0 <= sizes[name] <= most:
                raise PremotorError(
                    tr("“{text}” is not a nuisance that can be simulated.", text=text),
                    tr("Choose glance, blinks or jaw (up to =1000 µV), or cue (up to =100 %)."),
                )
        return Nuisances(**sizes)
