"""On a busy computer, only a test that is about a time limit may meet it.

As a script, this is the premotor command without those limits.
"""

import runpy
from importlib import import_module

LIMITS = {
    # A long test still fails if nothing shows presence, or sends the robot its heartbeats.
    "window": {"online.watchdog.FROZEN_S": 10},
    "robot": {"robots.link.TIMEOUT_S": 10, "robots.simulated.TIMEOUT_S": 10},
    "threads": {"online.session.STUCK_S": 600, "online.session.DISK_STUCK_S": 600},
    "signal": {"online.watchdog.MAX_LATE_S": 600, "online.acquisition.SILENCE_S": 600},
    "age": {"online.timing_advice.SELF_PACED_AGE_S": 600},
    "connecting": {"robots.link._ANSWER_TIMEOUT_S": 60},
    # Seconds of signal, which a file that is played fast fills in a moment.
    "buffers": {"sources.lsl_source._BUFFER_S": 600, "online.acquisition.RING_S": 600},
    "lingering": {"sources.lsl_outlet.LINGER_S": 3},
}


def lift_limits(assign, but=()):
    for name in LIMITS.keys() - set(but):
        for place, seconds in LIMITS[name].items():
            module, _, constant = f"premotor.core.{place}".rpartition(".")
            assert hasattr(import_module(module), constant), place
            assign(import_module(module), constant, seconds)


if __name__ == "__main__":
    lift_limits(setattr)
    runpy.run_module("premotor.app", run_name="__main__")
