"""The things that can become of a detector that learns."""

from enum import StrEnum


class Finding(StrEnum):
    """What became of the detector."""

    STANDARD = "standard"
    """The calibration was refused, so practice begins with the standard detector."""
    FITTED = "fitted"
    """A refit awaits later trials."""
    BETTER = "better"
    NOT_BETTER = "not-better"
    PROVEN = "proven"
    """Practice has shown a signal, so the detector may drive a robot."""
    NOT_MOTOR = "not-motor"
    """A control site explains what a refit found, so it is not used."""
    RESTORED = "restored"
    """A clinician went back to an earlier detector."""

    @property
    def takes_over(self) -> bool:
        return self in (Finding.STANDARD, Finding.BETTER, Finding.PROVEN, Finding.RESTORED)
