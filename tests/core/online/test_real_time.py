import gc
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest
from premotor.core.online import real_time
from premotor.core.online.real_time import RealTimeSettings
from threadpoolctl import threadpool_info, threadpool_limits


def settings():
    blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    return sys.getswitchinterval(), blas, gc.get_freeze_count() > 0


@pytest.fixture(autouse=True)
def usual(monkeypatch):
    """The settings outside a session, even if another test has left one open."""
    monkeypatch.setattr(real_time, "_holders", set())
    monkeypatch.setattr(real_time, "_undo", ExitStack())
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.005)
    gc.unfreeze()
    with threadpool_limits(2, "blas"):
        yield settings()
    sys.setswitchinterval(interval)


@pytest.mark.parametrize("first_to_end", [0, 1], ids=["overlapping", "nested"])
def test_the_settings_hold_until_the_last_session_ends(usual, first_to_end):
    sessions = [RealTimeSettings(), RealTimeSettings()]
    interval, blas, is_frozen = live = settings()
    assert interval < 0.005
    assert blas <= {1}
    assert is_frozen
    sessions.pop(first_to_end).end()
    assert settings() == live
    sessions.pop().end()
    assert settings() == usual


def test_ending_twice_leaves_a_later_session_alone(usual):
    earlier = RealTimeSettings()
    earlier.end()
    earlier.end()
    later = RealTimeSettings()
    live = settings()
    earlier.end()
    assert settings() == live != usual
    later.end()
    assert settings() == usual


def test_a_setting_that_fails_leaves_none_in_force(usual, monkeypatch):
    monkeypatch.setattr(real_time, "threadpool_limits", Mock(side_effect=OSError))
    with pytest.raises(OSError):
        RealTimeSettings()
    assert settings() == usual


def test_on_windows_a_thread_waits_one_whole_millisecond_for_the_gil(monkeypatch):
    timer, set_interval = Mock(), Mock()
    windows = {"platform": "win32", "setswitchinterval": set_interval}
    monkeypatch.setattr(real_time, "sys", SimpleNamespace(**vars(sys) | windows))
    monkeypatch.setattr(real_time.ctypes, "WinDLL", {"winmm": timer}.get, raising=False)
    session = RealTimeSettings()
    assert int(1e6 * set_interval.call_args.args[0]) // 1000 == 1  # As CPython rounds it.
    assert timer.mock_calls == [call.timeBeginPeriod(1)]
    session.end()
    assert timer.mock_calls[1:] == [call.timeEndPeriod(1)]
