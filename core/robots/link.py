"""Premotor's end of the robot protocol. Only the interlock may call `move`."""

import math
import threading
import time
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..base.errors import PremotorError
from ..base.text import tr
from ..base.threads import Reconnector, Worker
from .messages import HEARTBEAT_S, TIMEOUT_S, LineDecoder, Message
from .registry import parse_address, transport_class
from .simulated import DEFAULT_MOVE_S

MAX_MOVE_S = 20.0
_ANSWER_TIMEOUT_S = 1.5


class RobotLink(Worker):
    """Connects on creation. A failed link stays failed: `fault` says why, and no move goes out."""

    def __init__(self, url: str, speed: float = 1.0) -> None:
        """The built-in simulated robot keeps pace with a patient who lives at `speed`."""
        super().__init__("robot link")
        self.url = url
        self.address = parse_address(url)
        if self.address.scheme == "sim":
            self.address = replace(self.address, move_s=DEFAULT_MOVE_S / speed)
        self.on_message: Callable[[Message], None] = lambda _: None
        """Hears of all that is sent and received, but for heartbeats."""
        self.round_trip_s: float | None = None
        self.is_simulated = False
        """Whether the robot has said that it only pretends."""
        self._session = uuid.uuid4().hex[:8]
        self._lock = threading.Lock()
        self._seq = 0
        self._sent_at: dict[int, float] = {}
        self._unacknowledged: set[int] = set()
        self._move: tuple[int, float] | None = None
        self._last_move = 0
        self._robot_clock: float | None = None
        self._last_heartbeat = -math.inf
        self._is_closed = False
        self._decoder = LineDecoder()
        try:
            self._transport = transport_class(self.address.scheme)(self.address)
        except (OSError, ValueError) as error:
            raise self._failure(error) from error
        self.start()
        self._await_first_answer()

    @property
    def is_confirmed(self) -> bool:
        """Whether the robot acknowledges commands. On a one-way link we cannot know they arrive."""
        return self._transport.is_two_way

    @property
    def is_moving(self) -> bool:
        move = self._move
        return move is not None and (
            self.is_confirmed
            or time.monotonic() - move[1] < self.address.move_s
            or self._transport.is_busy
        )

    @property
    def has_unanswered_move(self) -> bool:
        return self._last_move in self._unacknowledged

    @property
    def awaits_answer(self) -> bool:
        return bool(self._unacknowledged)

    def problem(self) -> str | None:
        """Why no move may be sent now."""
        self._check_timeouts(time.monotonic())
        if self.fault:
            return self.fault.cause
        return (
            None if self._transport.is_heard else tr("Nothing listens to the robot's LSL stream.")
        )

    def move(self, action: str) -> bool:
        """Send one move, once. False if it could not be sent."""
        return not self.fault and self._send("move", action)

    def halt(self) -> None:
        self._send("stop")

    def keep_alive(self) -> None:
        """Call this often from the thread that supervises: if that one hangs, the robot stops."""
        if self.round_trip_s is not None:
            self._check_timeouts(time.monotonic())
        if not self.fault and time.monotonic() - self._last_heartbeat >= HEARTBEAT_S:
            self._last_heartbeat = time.monotonic()
            self._send("heartbeat")

    def close(self) -> None:
        self.stop()
        with self._lock:
            if not self._is_closed:
                self._is_closed = True
                self._transport.close()

    def _send(self, kind: str, action: str | None = None) -> bool:
        with self._lock:
            if self._is_closed:
                return False
            self._seq += 1
            now = time.monotonic()
            if self.is_confirmed:
                self._sent_at[self._seq] = now
                if kind != "heartbeat":
                    self._unacknowledged.add(self._seq)
            if kind == "move":
                self._move, self._last_move = (self._seq, now), self._seq
            elif kind == "stop" and self.is_confirmed:  # On a one-way link it may move on.
                self._move = None
            clock = self._robot_clock if kind == "move" else None
            message = Message(kind, self._seq, self._session, action, clock)
            try:
                self._transport.send(message)
            except OSError as error:
                self.fault = self.fault or self._failure(error)
                return False
        if kind != "heartbeat":
            self.on_message(message)
        return True

    def _step(self) -> None:
        try:
            received = self._transport.receive(0.02)
            messages = self._decoder.feed(received) if self.is_confirmed else []
        except (OSError, ValueError) as error:
            raise self._failure(error) from error
        for message in messages:
            is_command = message.seq in self._unacknowledged
            self._note(message)
            if message.type != "ack" or is_command:
                self.on_message(message)

    def _note(self, message: Message) -> None:
        with self._lock:
            if message.type == "refused":
                raise self._failure(tr("it refused a command: {reason}", reason=message.reason))
            if message.type == "done" and self._move and self._move[0] == message.seq:
                self._move = None
            if message.type == "ack" and message.seq in self._sent_at:
                self.round_trip_s = time.monotonic() - self._sent_at[message.seq]
                self._robot_clock, self.is_simulated = message.clock, bool(message.simulated)
                self._unacknowledged.discard(message.seq)
                # A later answer makes up for a lost heartbeat, but never for a lost command.
                self._sent_at = {
                    seq: sent
                    for seq, sent in self._sent_at.items()
                    if seq > message.seq or seq in self._unacknowledged
                }

    def _check_timeouts(self, now: float) -> None:
        with self._lock:
            if self.fault or not self.is_confirmed:
                return
            overdue = {seq for seq, sent in self._sent_at.items() if now - sent > TIMEOUT_S}
            if overdue & self._unacknowledged:
                self.fault = self._failure(tr("it did not acknowledge a command"))
            elif overdue:
                self.fault = self._failure(tr("it does not answer"))
            elif self._move and now - self._move[1] > MAX_MOVE_S:
                self.fault = self._failure(tr("it did not report the end of its movement"))

    def _await_first_answer(self) -> None:
        deadline = time.monotonic() + _ANSWER_TIMEOUT_S
        while self.is_confirmed and self.round_trip_s is None:
            if self.fault or time.monotonic() > deadline:
                self.close()
                raise self.fault or self._failure(tr("it does not answer"))
            self.keep_alive()
            time.sleep(0.005)

    def _failure(self, reason: object) -> PremotorError:
        return PremotorError(
            tr("The link to the robot at {url} failed ({reason}).", url=self.url, reason=reason),
            tr("Check that the robot is on and connected, then connect again."),
        )


class ReconnectingRobot:
    """What the interlock drives: a robot whose link is made anew when it has failed.

    Only the supervising thread replaces `link`.
    """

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
