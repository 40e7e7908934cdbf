"""The factory channel order of common caps, for streams that do not label their channels."""

import json
from functools import cache

from ...resources import RESOURCES


@cache
def cap_layouts() -> dict[str, list[str]]:
    from mne.channels import make_standard_montage

    listed = json.loads((RESOURCES / "caps.json").read_text(encoding="utf-8"))
    biosemi = {
        f"BioSemi ({n})": make_standard_montage(f"biosemi{n}").ch_names for n in (16, 32, 64)
    }
    return biosemi | {name: labels.split() for name, labels in listed.items()}
