"""Errors that know when they no longer hold, so that a banner can take them down."""

from collections.abc import Callable

from ..core.base.errors import PremotorError

Subject = Callable[[], object]
"""Gives the state that a message is about. The message holds until that changes."""


class PassingError(PremotorError):
    """Any banner shows it only until `about()` gives something else."""

    def __init__(self, cause: str, remedy: str, about: Subject) -> None:
        super().__init__(cause, remedy)
        self.about = about
