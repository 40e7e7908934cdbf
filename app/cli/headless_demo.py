"""The whole story in the terminal: simulate, calibrate, then therapy with the simulated robot."""

import time
from contextlib import ExitStack

from ... import core
from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.clinic.prescriptions import Prescription
from ...core.decoders.model import Model
from ...core.online.acquisition import Acquisition
from ...core.robots.address import SIMULATED_URL
from ...core.robots.link import RobotLink
from ...core.sources.simulated import SimulatedPatient
from ...core.therapy.dose import Dose
from ...core.therapy.phases import Command
from ...core.therapy.prescribing import plan_for
from ...core.therapy.rig import Rig
from ...core.therapy.visit import Visit
from .console import note, print_json, print_table, progress_bar, say
from .models import model_json, print_model

_SPEED = 6.0
_SESSION_S = 150.0
_KEYS = (
    *("moves", "repetitions", "assisted", "hits", "misses", "late", "false_starts", "held"),
    *("median_latency_s", "active_minutes", "catch_trials", "catch_triggers"),
)


def run_demo(seed: int, as_json: bool) -> None:
    note(tr("Premotor is research software, not a certified medical device."))
    with progress_bar() as progress:
        model = core.calibrate(
            core.simulate(seed=seed, progress=progress), "emg:EMG", progress=progress
        )
    if not as_json:
        print_model(model)
    with progress_bar() as progress:
        dose = _treat(model, seed + 1, progress)
    if as_json:
        print_json({**model_json(model), "therapy": {key: getattr(dose, key) for key in _KEYS}})
        return
    say(tr("Therapy with the simulated patient and the simulated robot"), "bold")
    counts = {
        tr("Robot moves"): dose.moves,
        tr("Hits"): dose.hits,
        tr("Misses"): dose.misses,
        tr("False starts"): dose.false_starts,
        tr("Held back"): dose.held,
    }
    latency = "–" if dose.median_latency_s is None else f"{dose.median_latency_s:+.2f}"
    print_table([*counts, tr("Latency (s)")], [[*map(str, counts.values()), latency]])


def _treat(model: Model, seed: int, progress: Progress) -> Dose:
    with ExitStack() as cleanup:
        acquisition = Acquisition(SimulatedPatient(seed=seed, speed=_SPEED))
        cleanup.callback(acquisition.stop)
        robot = RobotLink(SIMULATED_URL, _SPEED)
        cleanup.callback(robot.close)
        plan = plan_for(Prescription("", "", "", SIMULATED_URL, sets=1), model, acquisition)
        visit = Visit(Rig(acquisition, model, robot, plan), plan)
        cleanup.callback(visit.close)
        acquisition.start()
        session, was_armed = visit.rig.session, False
        while session.decoded_s < _SESSION_S and session.decoding.is_running:
            state = visit.tick()
            if state.rest and not was_armed:
                note(state.rest.message)
                visit.send(
                    Command.ARM, state
                )  # Asking for the demo arms its simulated robot, once.
                was_armed = True
            step = tr("Therapy") if was_armed else tr("Rest check")
            progress(session.decoded_s / _SESSION_S, step)
            time.sleep(0.02)
        if stop := visit.state.stop:
            note(tr("Disarmed: {why}", why=stop.text))
        return visit.close().delivery.dose
