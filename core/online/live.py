"""Live detection on an LSL stream, with no window."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ..analysis.requirements import prompts_refused
from ..decoders.model import Model
from ..detection.detector import eye_warning
from ..errors import PremotorError
from ..robots.link import RobotLink
from ..robots.registry import parse_address
from ..signals.channels import columns_of
from ..signals.units import implausible_size, implausible_warning
from ..sources.base import SourceEnded
from ..sources.lsl_discovery import find_stream, lsl
from ..sources.lsl_inlet import LslSource
from ..sources.lsl_outlet import LINGER_S, marker_outlet
from ..text import tr
from .acquisition import Acquisition, with_unit
from .interlock import require_fit_to_drive
from .prompt_markers import PromptMarkers
from .session import Session, SessionOptions
from .session_log import Entry, moves_made

TRIGGER_STREAM = "premotor-triggers"
TRIGGER_MARKER = "trigger"
_SIZE_CHECK_S = 2.0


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
        if on_trigger and entry.kind == "trigger":
            on_trigger(entry.time, entry.text)

    streams = Streams(stream, timeout, unit, eog, prompts, prompt_labels)
    return run_detection(model, streams, duration, trigger_stream, on_entry)


def run_detection(
    model: Model,
    streams: Streams,
    duration: float | None,
    trigger_stream: str,
    on_entry: Callable[[Entry], None],
    robot_url: str | None = None,
    attend: Callable[[Session], None] = lambda _: None,
    record_to: Path | None = None,
) -> Detection:
    """`on_entry` and `attend` run in this thread alone: if they block, the robot is disarmed.

    `attend` is called 50 times a second, to pass on what a person wants.
    """
    options = SessionOptions(
        record_to=record_to, duration_s=duration, prompt_markers=_prompt_markers(model, streams)
    )
    if record_to and record_to.suffix.lower() != ".vhdr":
        raise PremotorError(
            tr("Premotor records in the BrainVision format."), tr("End the name with .vhdr.")
        )
    if robot_url:
        parse_address(robot_url)
        require_fit_to_drive(model, "", "", model.provenance.simulated)
    outlet = marker_outlet(trigger_stream)

    def publish(age_s: float) -> None:
        outlet.push_sample([TRIGGER_MARKER], lsl().local_clock() - age_s)

    with ExitStack() as cleanup:
        source = _connect(streams)
        cleanup.callback(source.close)
        columns_of(source.info.channels, model.inputs)
        acquisition = Acquisition(source, with_unit(source.info, streams.unit))
        cleanup.callback(acquisition.stop)
        # The robot comes last, because it expects heartbeats from the moment it is connected.
        robot = RobotLink(robot_url) if robot_url else None
        if robot:
            cleanup.callback(robot.close)
        session = Session(acquisition, model, robot, options, publish)
        cleanup.callback(session.close)
        acquisition.start()
        ended = _wait(session, on_entry, attend)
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
    triggers = [entry for entry in session.log.entries if entry.kind == "trigger"]
    return Detection(
        [trigger.time for trigger in triggers],
        [trigger.text for trigger in triggers],
        session.decoded_s,
        ended,
        [move.time for move in moves_made(session.log.entries)],
        str(robot.fault) if robot and robot.fault else None,
        session.decoding.held_share,
        [entry.time for entry in session.log.entries if entry.kind == "prompt"],
        [entry.held for entry in triggers] if robot else list(session.dispatcher.signal_holds),
    )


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


def _connect(streams: Streams) -> LslSource:
    eeg = find_stream(streams.eeg, streams.timeout)
    named = (streams.prompts, True), (streams.eog, False)
    others = [find_stream(name, streams.timeout, markers=kind) for name, kind in named if name]
    return LslSource(eeg, others)


def _wait(
    session: Session, on_entry: Callable[[Entry], None], attend: Callable[[Session], None]
) -> str:
    n_told, is_checked, is_running = 0, False, True
    session.watchdog.objection = tr("The signal has not been checked yet.")
    try:
        while is_running:
            is_running = session.decoding.is_running
            session.show_presence()
            if not is_checked and session.decoded_s > _SIZE_CHECK_S:
                is_checked = True
                _check_size(session)
            attend(session)
            for entry in session.log.entries[n_told:]:
                n_told += 1
                on_entry(entry)
            time.sleep(0.02)
    except KeyboardInterrupt:
        return "interrupted"
    return "duration" if session.decoding.has_run_its_time else "stream"


def _check_size(session: Session) -> None:
    columns = columns_of(session.acquisition.info.channels, session.model.inputs)
    size = implausible_size(session.acquisition.ring.latest(_SIZE_CHECK_S, columns)[1])
    if warning := eye_warning(session.decoding.detector):
        session.log.note("warning", warning)
    session.watchdog.objection = None if size is None else implausible_warning(size)
    if session.watchdog.objection:
        session.log.note("fault", session.watchdog.objection)
