import numpy as np
from premotor.app.soak import ward
from premotor.app.soak.faults import FAULTS
from premotor.app.soak.run import moves_while_disarmed, run_soak, samples_lost
from premotor.core.base.progress import silent
from premotor.core.online.watchdog import SignalGuard


def test_a_session_survives_every_kind_of_fault(premotor_json):
    result = premotor_json("soak", "--faults", 30, "--seed", 1)
    assert (set(result["faults"]), sum(result["faults"].values())) == ({f.name for f in FAULTS}, 30)
    assert (result["moves_while_disarmed"], result["samples_lost"]) == (0, 0)
    assert min(result["moves"], result["triggers_while_disarmed"]) > 30


def test_the_soak_fails_when_a_guard_is_missing(monkeypatch):
    monkeypatch.setattr(SignalGuard, "fault", None)
    monkeypatch.setattr(ward, "PATIENCE_S", 5)
    result = run_soak(3, 0, silent)
    assert (result.passed, result.failure[:12]) == (False, "lost samples")


def test_its_judges_see_a_forbidden_move_and_a_lost_sample():
    assert moves_while_disarmed(["move", "arm", "move", "done", "stop", "move", "arm", "move"]) == 2
    assert samples_lost(np.array([0, 1, np.nan, 2, 4, 4, 3]), 6) == 2
