"""What the window's signal check would show, as entries in the log of a session with no window."""

from ..base.text import tr
from ..detection.detector import eye_warning
from ..signals.channels import columns_of
from ..signals.units import implausible_size, implausible_warning
from .session import Session
from .session_log import Kind
from .stops import Cause, Stop
from .timing_advice import advise

_LOOK_EVERY_S = 2.0
_TIMING_AFTER_S = 5.0
_TOPIC = "size"


class SignalNotices:
    """The robot cannot be armed until the signal has been seen to have a plausible size."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._next_look = _LOOK_EVERY_S
        self._eye_warning = ""
        self._is_plausible = self._has_told_size = self._has_told_timing = False
        unchecked = Stop(Cause.UNCHECKED, tr("The signal has not been checked yet."))
        session.watchdog.object(_TOPIC, unchecked)

    def poll(self) -> None:
        session = self._session
        if session.decoded_s < self._next_look or session.acquisition.problem:
            return
        self._next_look = session.decoded_s + _LOOK_EVERY_S
        warning = eye_warning(session.decoding.detector)
        if warning and warning != self._eye_warning:
            session.log.note(Kind.WARNING, warning)
        self._eye_warning = warning
        if not self._is_plausible:
            self._check_size()
        if not self._has_told_timing and session.decoded_s > _TIMING_AFTER_S:
            self._tell_timing()

    def _check_size(self) -> None:
        session, acquisition = self._session, self._session.acquisition
        columns = columns_of(acquisition.info.channels, session.model.inputs)
        size = implausible_size(acquisition.ring.latest(_LOOK_EVERY_S, columns)[1])
        objection = None if size is None else implausible_warning(size)
        session.watchdog.object(_TOPIC, Stop(Cause.UNFIT, objection) if objection else None)
        if objection and not self._has_told_size:
            session.log.note(Kind.FAULT, objection)
        self._is_plausible, self._has_told_size = objection is None, True

    def _tell_timing(self) -> None:
        acquisition = self._session.acquisition
        if timing := acquisition.source.timing():
            self._has_told_timing = True
            advice = advise(timing, acquisition.info.sfreq)
            if advice.remedy:
                self._session.log.note(Kind.WARNING, f"{advice.figures}. {advice.remedy}")
