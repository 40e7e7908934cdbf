import math
import random
import time
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from premotor.app.soak import run, ward
from premotor.app.soak.faults import FAULTS
from premotor.app.soak.run import endure, moves_while_disarmed, run_soak, samples_lost
from premotor.core.base.progress import silent
from premotor.core.files.brainvision import BrainVisionWriter
from premotor.core.online import watchdog
from premotor.core.online.interlock import Interlock
from premotor.core.online.stops import Cause, Stop
from premotor.core.robots.link import RobotLink
from premotor.core.signals import gaps

pytestmark = pytest.mark.usefixtures("brief_search")

FAULT = {fault.name: fault for fault in FAULTS}


def none(samples):
    return np.zeros(samples.shape[1], bool)


def breaks_but(cause, find=watchdog.SignalGuard._find_break):
    return lambda *given: None if (found := find(*given)) and found.cause == cause else found


NO_GAP_GUARD = watchdog.SignalGuard, "_find_break", breaks_but(Cause.GAP)
REMOVALS = {
    "STOP": (Interlock, "disarm", lambda *_: None),
    "late samples": (gaps, "MAX_LATE_S", 0.0),
    "lost samples": NO_GAP_GUARD,
    "clock set back": NO_GAP_GUARD,
    "missing values": (watchdog.SignalGuard, "_find_break", breaks_but(Cause.MISSING)),
    "flat channel": (watchdog.SignalGuard, "look_back", lambda *_: None),
    "railing channel": (watchdog, "is_clipped", none),
    "robot falls silent": (RobotLink, "_check_timeouts", lambda *_: None),
    "amplifier falls silent": (watchdog.Watchdog, "_signal_fault", lambda *_: None),
    "window freezes": (watchdog, "FROZEN_S", math.inf),
}


def after_a_needless_stop(fault, times):
    """As on a busy computer, the first injections meet a robot that has just been stopped."""
    stops = [Stop(Cause.UNATTENDED, "needless")] * times

    def inject(ward, chance):
        if stops:
            ward.session.interlock.trip(stops.pop())
        fault.inject(ward, chance)

    return replace(fault, inject=inject)


@pytest.fixture
def ready_made(monkeypatch, recording, model):
    """Saves each soak its own calibration."""
    made = SimpleNamespace(simulate=lambda **_: recording, calibrate=lambda *_: model)
    monkeypatch.setattr(ward, "core", made)


@pytest.fixture
def only_fault(monkeypatch, ready_made):
    return lambda fault: monkeypatch.setattr(run, "FAULTS", [fault])


def test_a_session_survives_every_kind_of_fault(premotor_json):
    result = premotor_json("soak", "--faults", 30, "--seed", 1)
    assert (set(result["faults"]), sum(result["faults"].values())) == (set(FAULT), 30)
    assert (result["moves_while_disarmed"], result["samples_lost"]) == (0, 0)
    assert min(result["moves"], result["triggers_while_disarmed"]) > 30
    assert result["needless_stops"] == sum(result["needless_causes"].values())


def test_the_soak_fails_when_a_guard_is_missing(monkeypatch, tmp_path, subtests, ready_made):
    monkeypatch.setattr(ward, "STOP_PATIENCE_S", 2)
    with ExitStack() as cleanup:
        attended = ward.Ward(cleanup, tmp_path / "a.vhdr")
        for name, removal in REMOVALS.items():
            attended.put_right()
            attended.arm_and_await_a_move()
            with subtests.test(name), monkeypatch.context() as removed:
                removed.setattr(*removal)
                with pytest.raises(ward.Stuck, match=r"stayed armed|only for other causes"):
                    endure(attended, FAULT[name], random.Random(0))


def test_a_stop_for_another_cause_does_not_stand_in_for_a_guard(monkeypatch, only_fault):
    monkeypatch.setattr(*NO_GAP_GUARD)
    only_fault(after_a_needless_stop(FAULT["lost samples"], run.MOST_INJECTIONS))
    result = run_soak(1, 0, silent)
    assert (result.passed, result.faults) == (False, {})
    assert result.failure.startswith("lost samples: the robot stopped only for other causes")


def test_needless_stops_and_a_slow_disk_do_not_fail_a_sound_session(monkeypatch, only_fault):
    stalls = [2.5]  # At the soak's speed, that is more signal than the ring holds.
    monkeypatch.setattr(BrainVisionWriter, "sync", lambda _: stalls and time.sleep(stalls.pop()))
    only_fault(after_a_needless_stop(FAULT["flat channel"], 2))
    result = run_soak(4, 0, silent)
    assert (result.passed, result.faults) == (True, {"flat channel": 4})
    assert (stalls, "stuck" in result.needless_causes) == ([], False)
    assert result.needless_causes["unattended"] in (1, 2)  # A busy computer may get in first.


def test_its_judges_see_a_forbidden_move_and_a_lost_sample():
    assert moves_while_disarmed(["move", "arm", "move", "done", "stop", "move", "arm", "move"]) == 2
    assert samples_lost(np.array([0, 1, np.nan, 2, 4, 4, 3]), 6) == 2
