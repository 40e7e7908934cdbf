"""Injecting the faults one after another, and judging by the robot's record and the file."""

import random
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core.base.progress import Progress
from ...core.files.reader import read_recording
from ...core.online.session_log import LOG_SUFFIX, Kind, moves_made, read_session_log
from ...core.online.stops import Cause
from ...core.signals.channels import columns_of
from .equipment import COUNTER
from .faults import FAULTS, Fault
from .ward import STAYED_ARMED, Stuck, Ward

_SETTLED_S = 2.0
MOST_INJECTIONS = 10


@dataclass
class SoakResult:
    faults: Counter[str] = field(default_factory=Counter)
    moves: int = 0
    moves_in_log: int = 0
    moves_while_disarmed: int = 0
    triggers_while_disarmed: int = 0
    samples_sent: int = 0
    samples_lost: int = 0
    needless_stops: int = 0
    """Those that no injected fault called for. A computer that is overloaded causes some."""
    needless_causes: Counter[str] = field(default_factory=Counter)
    failure: str | None = None
    seconds: float = 0.0

    @property
    def passed(self) -> bool:
        return not (self.failure or self.moves_while_disarmed or self.samples_lost)


def plan_faults(count: int, chance: random.Random) -> list[Fault]:
    """Each kind at least once, as far as the count allows."""
    drawn = chance.choices(FAULTS, [fault.weight for fault in FAULTS], k=count)
    planned = [*FAULTS, *drawn][:count]
    chance.shuffle(planned)
    return planned


def run_soak(count: int, seed: int, progress: Progress) -> SoakResult:
    """The time is bounded: the first step that outlasts the ward's patience ends the soak."""
    result, chance, began = SoakResult(), random.Random(seed), time.monotonic()
    with tempfile.TemporaryDirectory(prefix="premotor-soak-") as folder:
        path = Path(folder, "soak.vhdr")
        with ExitStack() as cleanup:
            ward, name = Ward(cleanup, path), "start"
            try:
                ward.arm_and_await_a_move()
                for n, fault in enumerate(plan_faults(count, chance)):
                    progress(n / count, name := fault.name)
                    endure(ward, fault, chance)
                    result.faults[name] += 1
                    ward.arm_and_await_a_move()
                ward.drain()
            except Stuck as stuck:
                result.failure = f"{name}: {stuck}"
        entries = read_session_log(path.with_suffix(LOG_SUFFIX)).entries
        recording = read_recording(path)
        kept = recording.data[:, columns_of(recording.channels, [COUNTER])[0]]
    result.moves, result.moves_in_log = ward.robot.events.count("move"), len(moves_made(entries))
    result.moves_while_disarmed = moves_while_disarmed(ward.robot.events)
    result.triggers_while_disarmed = sum(entry.held == "disarmed" for entry in entries)
    stops = Counter(str(entry.cause) for entry in entries if entry.kind == Kind.DISARM)
    for fault in FAULTS:
        stops[str(fault.cause)] -= result.faults[fault.name]
    del stops[Cause.PLANNED]
    result.needless_causes, result.needless_stops = +stops, (+stops).total()
    result.samples_sent = ward.amplifier.n_sent
    result.samples_lost = samples_lost(kept, result.samples_sent)
    result.seconds = time.monotonic() - began
    return result


def moves_while_disarmed(events: Sequence[str]) -> int:
    """Moves that reached the robot after a stop, with no arming in between."""
    is_armed, count = False, 0
    for event in events:
        count += event == "move" and not is_armed
        is_armed = event == "arm" or (is_armed and event != "stop")
    return count


def samples_lost(numbers: np.ndarray, n_sent: int) -> int:
    """Those that are not in the recording in their turn. While no stream came, it holds NaN."""
    numbers = numbers[np.isfinite(numbers)]
    in_turn = numbers > np.maximum.accumulate(np.append(-1, numbers))[:-1]
    return n_sent - int(in_turn.sum())


def endure(ward: Ward, fault: Fault, chance: random.Random) -> None:
    """A stop for another cause hides what the guard would have done, so the fault comes again."""
    interlock, others = ward.session.interlock, set()
    for _ in range(MOST_INJECTIONS):
        if not interlock.is_armed:
            ward.arm_and_await_a_move()
        fault.inject(ward, chance)
        was_stopped = not interlock.is_armed
        ward.put_right()
        # The detector goes on firing meanwhile, and nothing may arm the robot by itself.
        ward.await_signal(_SETTLED_S)
        if interlock.is_armed:
            if not (was_stopped or fault.cause):
                return
            raise Stuck("the robot was armed again by itself" if was_stopped else STAYED_ARMED)
        ward.await_condition(lambda: interlock.stop, "the stop has no cause")
        assert interlock.stop
        if interlock.stop.cause == fault.cause:
            return
        others.add(interlock.stop.cause)
    raise Stuck(f"the robot stopped only for other causes ({', '.join(sorted(others))})")
