"""A session's robot, whose link is made anew when it has failed."""

from functools import partial

from ..base.threads import Reconnector
from .link import RobotLink


class ReconnectingRobot:
    """What the interlock drives. Only the supervising thread replaces `link`."""

    def __init__(self, link: RobotLink, speed: float) -> None:
        self.link = link
        self._reopen = partial(RobotLink, link.url, speed)
        self._search: Reconnector[RobotLink] | None = None
        self._was_move_sent = False

    @property
    def is_moving(self) -> bool:
        return self.link.is_moving

    @property
    def is_seeking(self) -> bool:
        return self._search is not None

    @property
    def has_lost_a_move(self) -> bool:
        """Whether a move went out that the robot did not take."""
        return self._was_move_sent and self.link.has_unanswered_move

    def move(self, action: str) -> bool:
        self._was_move_sent = self.link.move(action)
        return self._was_move_sent

    def halt(self) -> None:
        self.link.halt()

    def seek(self) -> None:
        """Call this once the failed link has disarmed the interlock."""
        self._search = Reconnector(self.link, self._reopen)

    def adopt_new_link(self) -> bool:
        # A new link would not know of a movement that a pulse has started.
        is_pulsed = not self.link.is_confirmed and self.link.is_moving
        link = self._search.collect() if self._search and not is_pulsed else None
        if link:
            link.on_message = self.link.on_message
            self.link, self._search = link, None
        return link is not None

    def close(self) -> None:
        if self._search:
            self._search.abandon()
        self.link.close()
