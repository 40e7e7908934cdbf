"""A session's state, evidence and moves as LSL streams. docs/patient-screen.md defines them."""

import json
import uuid
from collections.abc import Mapping

from ..base.threads import Worker
from ..decoders.base import DECISION_RATE
from ..sources.lsl_discovery import lsl
from ..sources.lsl_outlet import let_outlets_settle, marker_outlet
from .session import Session
from .session_log import Kind

STATE, EVIDENCE, MOVES = "premotor-state", "premotor-evidence", "premotor-moves"
_EVERY_S = 0.01
_STATE_AGAIN_S = 1.0


class SessionOutlets(Worker):
    """Runs from its creation, in a thread of its own, so that no listener can delay the robot."""

    def __init__(self, session: Session) -> None:
        super().__init__("outlets")
        self.state: Mapping[str, object] = {}
        """Its owner replaces this whenever it likes."""
        self._session = session
        source_id = f"premotor-{uuid.uuid4().hex[:8]}"
        info = lsl().StreamInfo(EVIDENCE, "Evidence", 2, DECISION_RATE, "float32", source_id)
        info.set_channel_labels(["evidence", "threshold"])
        self._evidence = lsl().StreamOutlet(info)
        self._states, self._moves = marker_outlet(STATE), marker_outlet(MOVES)
        self._sent_state, self._state_due = "", 0.0
        self._n_entries, self._last_decision = 0, -1.0
        self.start()

    def _step(self) -> None:
        self._stopping.wait(_EVERY_S)
        session, now = self._session, float(lsl().local_clock())
        for entry in session.log.entries[self._n_entries :]:
            self._n_entries += 1
            if entry.kind in (Kind.TRIGGER, Kind.ASSIST) and not entry.held:
                self._moves.push_sample(
                    [f"{entry.kind}/{entry.text}"], now - session.dispatcher.age_of(entry.time)
                )
        times, evidence = session.decoding.recent_evidence(2.0)
        for time, level in zip(times.tolist(), evidence.tolist(), strict=True):
            if time > self._last_decision:
                self._last_decision = time
                sample = [level, session.decoding.threshold]
                self._evidence.push_sample(sample, now - session.dispatcher.age_of(time))
        # Again and again, for a listener that has only just come.
        if self.state and (
            (state := json.dumps(self.state)) != self._sent_state or now > self._state_due
        ):
            self._states.push_sample([state])
            self._sent_state, self._state_due = state, now + _STATE_AGAIN_S

    def _finish(self) -> None:
        let_outlets_settle()
        self._evidence = self._states = self._moves = None
