"""Channels that pass for EEG by name and unit, but whose values give them away."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.text import tr
from .channels import is_electrode
from .units import PLAUSIBLE_EEG_UV

_FEWEST_SAMPLES = 32
_MOST_LEVELS = 8
_ODD_RATIO, _WILD_RATIO = 10.0, 50.0
_USUAL_EEG_UV = (2.0, 200.0)


class Verdict(NamedTuple):
    impostors: list[str]
    doubtful: list[str]
    """These stay EEG."""


class _Traits(NamedTuple):
    size: float
    """The usual standard deviation within a piece, which drift and rare artefacts do not sway."""
    range: float
    moving: float
    """The share of samples that differ from the one before."""
    is_artificial: bool


def judge_eeg(names: Sequence[str], pieces: Sequence[Floats]) -> Verdict:
    """From pieces of a second or two of the channels that are typed EEG, in µV.

    A channel with an electrode's name is EEG however bad it is. A numbered one among its like
    may be a loose electrode, and has more benefit of the doubt than a stranger among electrodes.
    """
    named = [n for n, name in enumerate(names) if is_electrode(name)]
    others = [n for n in range(len(names)) if n not in named]
    if not others:
        return Verdict([], [])
    strangers = set(strangers_among(names))
    traits = [_traits([piece[:, n] for piece in pieces]) for n in range(len(names))]
    natural = {n: t for n, t in enumerate(traits) if t and t.size and not t.is_artificial}
    peers = [natural[n] for n in named if n in natural] or list(natural.values())
    if not peers:
        return Verdict([], [names[n] for n in others if names[n] in strangers])
    size, moving = np.median([(peer.size, peer.moving) for peer in peers], axis=0)
    can_compare = bool(natural.keys() & named) or PLAUSIBLE_EEG_UV[0] <= size <= PLAUSIBLE_EEG_UV[1]
    verdict = Verdict([], [])
    for n in others:
        own, is_stranger = traits[n], names[n] in strangers
        is_impostor, is_odd = False, is_stranger
        if own and (own.range or is_stranger):  # A flat one among its like is a dead electrode.
            ratio = max(own.size / size, size / own.size) if own.size else np.inf
            is_usual = _USUAL_EEG_UV[0] <= own.size <= _USUAL_EEG_UV[1]
            limit = _ODD_RATIO if is_stranger else np.inf if is_usual else _WILD_RATIO
            is_held = own.moving < moving / _ODD_RATIO
            is_impostor = own.is_artificial or is_held or (can_compare and ratio > limit)
            is_odd |= ratio > _ODD_RATIO
        if is_impostor or is_odd:
            (verdict.impostors if is_impostor else verdict.doubtful).append(names[n])
    return verdict


def strangers_among(names: Sequence[str]) -> list[str]:
    """Names that are neither an electrode's nor of the numbered series that most belong to."""
    stems = [
        "" if is_electrode(name) else re.sub(r"^[A-Z](?=\d+$)|\d+", "0", name) for name in names
    ]
    counts = Counter(stems)
    series = [count for stem, count in counts.items() if "0" in stem and count > 1]
    most = max([counts[""], *series])
    is_told = counts[""] >= 2 or 2 * most > len(names)
    return [
        name
        for name, stem in zip(names, stems, strict=True)
        if is_told and stem and counts[stem] < most + (most == counts[""])
    ]


def listing(names: Sequence[str], most: int = 24) -> str:
    return ", ".join([*names[:most], *["…"] * (len(names) > most)])


def verdict_notes(verdict: Verdict) -> list[str]:
    impostors = tr(
        "These channels do not behave as EEG does, and are kept out of it: {names}. "
        "If one is EEG, say so (--retype NAME=eeg)."
    )
    doubtful = tr(
        "These channels are used as EEG, but their name or size is unlike the others': {names}. "
        "Say what they are (--retype NAME=misc, or NAME=eeg)."
    )
    notes = zip((impostors, doubtful), verdict, strict=True)
    return [note.format(names=listing(names)) for note, names in notes if names]


def _traits(pieces: list[Floats]) -> _Traits | None:
    pieces = [kept for piece in pieces if len(kept := piece[np.isfinite(piece)].astype(float)) > 1]
    if sum(map(len, pieces)) < _FEWEST_SAMPLES:
        return None
    values = np.concatenate(pieces)
    steps = np.concatenate([np.diff(piece) for piece in pieces])
    moves = steps[steps != 0]
    # A counter or a clock hardly ever falls, and a marker line has a few levels.
    is_rising = len(moves) >= _FEWEST_SAMPLES / 2 and np.mean(moves > 0) > 0.95
    return _Traits(
        float(np.median([piece.std() for piece in pieces])),
        float(np.ptp(values)),
        len(moves) / len(steps),
        bool(is_rising) or len(np.unique(values)) <= _MOST_LEVELS,
    )
