"""The part of a trial in which each view, other than ERD/ERS, is open to artefacts."""

from .trial_review import SLOW_BANDS, Screen

_AVERAGED_S = (-3.0, 2.0)
_CLASSIFIED_S, _CUED_CLASSIFIED_S = (-3.0, 0.5), (-2.0, 3.0)
_OF_RHYTHMS = ("spectra", "r2", "patterns")


def evaluation_screen(cued: bool) -> Screen:
    return Screen(_CUED_CLASSIFIED_S if cued else _CLASSIFIED_S)


def plot_screen(view: str, cued: bool) -> Screen:
    return (
        evaluation_screen(cued)
        if view in _OF_RHYTHMS
        else Screen(_AVERAGED_S, SLOW_BANDS, _AVERAGED_S)
    )
