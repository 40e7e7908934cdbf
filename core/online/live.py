"""Live detection on an LSL stream, with no window."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ..base.desktop.attendance import Attendance
from ..base.errors import PremotorError
from ..base.text import tr
from ..calibration.requirements import prompts_refused
from ..decoders.model import Model
from ..detection.detector import eye_warning
from ..robots.link import RobotLink
from ..robots.registry import parse_address
from ..signals.channels import columns_of
from ..signals.units import implausible_size, implausible_warning
from ..sources.base import Source, SourceEnded
from ..sources.brainflow_source import BOARD_SCHEME, Board, BrainFlowSource
from ..sources.lsl_discovery import find_stream, lsl
from ..sources.lsl_outlet import LINGER_S, marker_outlet
from ..sources.lsl_source import LslSource
from .acquisition import Acquisition, with_unit
from .decoding import PromptMarkers
from .interlock import require_fit_to_drive
from .rest_check import RestChecker
from .session import Session, SessionOptions
from .session_log import Entry, Kind, moves_made
from .stops import Cause, Stop
from .timing_advice import advise

TRIGGER_STREAM = "premotor-triggers"
TRIGGER_MARKER = "trigger"
_LOOK_EVERY_S = 2.0
_TIMING_AFTER_S = 5.0
_SIZE_TOPIC = "size"


@dataclass(frozen=True)
class Detection:
    """Times are in seconds from the first sample received."""

    triggers: list[float]
    movements: list[str]
    duration_s: float
    ended: str
    """Why it ended: "duration", "interrupted" or "stream"."""
    moves: list[float]
    """The triggers that passed the interlock and went to a robot."""
    robot_fault: str | None
    held_share: float
    prompts: list[float]
    holds: list[str]
    """For each trigger, what held it; "" for none. With no robot, only the signal can hold."""


@dataclass(frozen=True)
class Streams:
    """The LSL streams to listen to, each by its name or source id."""

    eeg: str
    timeout: float
    unit: str | None = None
    eog: str | None = None
    prompts: str | None = None
    prompt_labels: Sequence[str] = ()
    reconnect_s: float = 0.0
    """How long to wait for the EEG's stream when it is lost."""


@dataclass(frozen=True)
class Driving:
    """A robot, and the person who answers for it."""

    url: str
    attend: Callable[[Session, RestChecker], None]
    """Called 50 times a second, to pass on what the person wants."""
    checks_rest: bool = True


def detect(
    model: Model,
    stream: str,
    *,
    duration: float | None = None,
    timeout: float = 10.0,
    unit: str | None = None,
    trigger_stream: str = TRIGGER_STREAM,
    on_trigger: Callable[[float, str], None] | None = None,
    prompts: str | None = None,
    prompt_labels: Sequence[str] = (),
    eog: str | None = None,
) -> Detection:
    """Detect on the named LSL stream until it stops, `duration` seconds have come, or Ctrl+C.

    Each trigger is published as the marker "trigger" on `trigger_stream`, and its time and
    movement are passed to `on_trigger`. `timeout` is how long to look for the stream.

    A prompted model needs `prompts`, a stream of markers. Those that it was calibrated with are
    prompts, unless `prompt_labels` names others. `eog` is a stream with its EOG channels.
    """

    def on_entry(entry: Entry) -> None:
        if on_trigger and entry.kind == Kind.TRIGGER:
            on_trigger(entry.time, entry.text)

    streams = Streams(stream, timeout, unit, eog, prompts, prompt_labels)
    return run_detection(model, streams, duration, trigger_stream, on_entry)


def run_detection(
    model: Model,
    streams: Streams,
    duration: float | None,
    trigger_stream: str,
    on_entry: Callable[[Entry], None],
    driving: Driving | None = None,
    record_to: Path | None = None,
) -> Detection:
    """`on_entry` and `attend` run in this thread alone: if they block, the robot is disarmed."""
    options = SessionOptions(
        record_to=record_to, duration_s=duration, prompt_markers=_prompt_markers(model, streams)
    )
    if record_to and record_to.suffix.lower() != ".vhdr":
        raise PremotorError(
            tr("Premotor records in the BrainVision format."), tr("End the name with .vhdr.")
        )
    if driving:
        parse_address(driving.url)
        require_fit_to_drive(model, "", "", model.provenance.simulated)
    outlet = marker_outlet(trigger_stream)

    def publish(age_s: float) -> None:
        outlet.push_sample([TRIGGER_MARKER], lsl().local_clock() - age_s)

    with ExitStack() as cleanup:
        source = _connect(streams)
        cleanup.callback(source.close)
        columns_of(source.info.channels, model.inputs)
        acquisition = Acquisition(source, with_unit(source.info, streams.unit), streams.reconnect_s)
        cleanup.callback(acquisition.stop)
        # The robot comes last, because it expects heartbeats from the moment it is connected.
        robot = RobotLink(driving.url) if driving else None
        if robot:
            cleanup.callback(robot.close)
        session = Session(acquisition, model, robot, options, publish)
        cleanup.callback(session.close)
        if driving or record_to:
            attendance = Attendance(lambda why: session.interlock.trip(Stop(Cause.UNATTENDED, why)))
            cleanup.callback(attendance.stop)
        acquisition.start()
        ended = _wait(session, on_entry, driving)
    if outlet.have_consumers():
        time.sleep(LINGER_S)
    fault = session.decoding.fault or acquisition.fault
    if fault and not isinstance(fault, SourceEnded):
        raise fault
    if not session.decoded_s and ended == "stream":
        raise PremotorError(
            tr("The stream “{name}” exists, but sends no samples.", name=streams.eeg),
            tr("Start the measurement in the amplifier's LSL program."),
        )
    triggers = [entry for entry in session.log.entries if entry.kind == Kind.TRIGGER]
    return Detection(
        [trigger.time for trigger in triggers],
        [trigger.text for trigger in triggers],
        session.decoded_s,
        ended,
        [move.time for move in moves_made(session.log.entries)],
        session.supervisor.robot_fault or (str(robot.fault) if robot and robot.fault else None),
        session.decoding.held_share,
        [entry.time for entry in session.log.entries if entry.kind == Kind.PROMPT],
        [entry.held for entry in triggers] if robot else list(session.dispatcher.signal_holds),
    )


class SignalNotices:
    """Logs what the window's signal check would show.

    The robot cannot be armed until the signal has been seen to have a plausible size.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._next_look = _LOOK_EVERY_S
        self._eye_warning = ""
        self._is_plausible = self._has_told_size = self._has_told_timing = False
        unchecked = Stop(Cause.UNCHECKED, tr("The signal has not been checked yet."))
        session.watchdog.object(_SIZE_TOPIC, unchecked)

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
        session.watchdog.object(_SIZE_TOPIC, Stop(Cause.UNFIT, objection) if objection else None)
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


def _prompt_markers(model: Model, streams: Streams) -> PromptMarkers | None:
    if model.prompting and streams.prompts:
        return PromptMarkers(model.prompting, streams.prompt_labels)
    if model.prompting:
        raise PremotorError(
            tr("This model answers prompts, and no stream of them was named."),
            tr("Name the LSL stream that marks each prompt (--prompts STREAM)."),
        )
    if streams.prompts or streams.prompt_labels:
        raise prompts_refused("--prompts")
    return None


def _connect(streams: Streams) -> Source:
    if streams.eeg.startswith(BOARD_SCHEME):
        if streams.prompts or streams.eog:
            raise PremotorError(
                tr("A BrainFlow board cannot be joined with LSL streams."),
                tr("Stream the board to LSL with its own program, or use the workstation."),
            )
        return BrainFlowSource(Board.from_url(streams.eeg))
    eeg = find_stream(streams.eeg, streams.timeout)
    named = (streams.prompts, True), (streams.eog, False)
    others = [find_stream(name, streams.timeout, markers=kind) for name, kind in named if name]
    return LslSource(eeg, others)


def _wait(session: Session, on_entry: Callable[[Entry], None], driving: Driving | None) -> str:
    n_told, is_running = 0, True
    notices, rest_check = SignalNotices(session), RestChecker(session)
    if driving and driving.checks_rest:
        rest_check.begin()
    elif driving:
        session.log.note(Kind.WARNING, tr("The rest check was skipped."))
    try:
        while is_running:
            is_running = session.decoding.is_running
            session.show_presence()
            notices.poll()
            rest_check.poll()
            for entry in session.log.entries[n_told:]:
                n_told += 1
                on_entry(entry)
            if driving:
                driving.attend(session, rest_check)
            time.sleep(0.02)
    except KeyboardInterrupt:
        return "interrupted"
    return "duration" if session.decoding.has_run_its_time else "stream"
