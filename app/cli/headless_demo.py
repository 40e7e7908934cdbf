"""The whole story in the terminal: simulate, calibrate, then therapy with the simulated robot."""

import time
from contextlib import ExitStack
from dataclasses import asdict

from ... import core
from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.decoders.model import Model
from ...core.online.acquisition import Acquisition
from ...core.robots.address import SIMULATED_URL
from ...core.robots.link import RobotLink
from ...core.sources.simulated import SimulatedPatient
from ...core.therapy.dose import Tally
from ...core.therapy.plan import TherapyPlan
from ...core.therapy.visit import Therapy
from .console import note, print_json, print_table, progress_bar, say
from .models import model_json, print_model

_SPEED = 6.0
_SESSION_S = 150.0


def run_demo(seed: int, as_json: bool) -> None:
    note(tr("Premotor is research software, not a certified medical device."))
    with progress_bar() as progress:
        model = core.calibrate(
            core.simulate(seed=seed, progress=progress), "emg:EMG", progress=progress
        )
    if not as_json:
        print_model(model)
    with progress_bar() as progress:
        counts = _treat(model, seed + 1, progress)
    if as_json:
        print_json({**model_json(model), "therapy": asdict(counts)})
        return
    say(tr("Therapy with the simulated patient and the simulated robot"), "bold")
    latency = "–" if counts.median_latency_s is None else f"{counts.median_latency_s:+.2f}"
    print_table(
        [
            tr("Robot moves"),
            tr("Hits"),
            tr("Misses"),
            tr("False starts"),
            tr("Held back"),
            tr("Latency (s)"),
        ],
        [
            [
                *map(
                    str,
                    (
                        counts.moves,
                        counts.hits,
                        counts.misses,
                        counts.false_starts,
                        counts.held,
                    ),
                ),
                latency,
            ]
        ],
    )


def _treat(model: Model, seed: int, progress: Progress) -> Tally:
    with ExitStack() as cleanup:
        acquisition = Acquisition(SimulatedPatient(seed=seed, speed=_SPEED))
        cleanup.callback(acquisition.stop)
        robot = RobotLink(SIMULATED_URL, _SPEED)
        cleanup.callback(robot.close)
        plan = TherapyPlan(robot_url=SIMULATED_URL, onset_kind="emg", onset_detail="EMG")
        therapy = Therapy(acquisition, model, robot, plan)
        cleanup.callback(therapy.close)
        acquisition.start()
        session, was_armed = therapy.session, False
        while session.decoded_s < _SESSION_S and session.decoding.is_running:
            therapy.tick()
            if therapy.rest and not was_armed:
                note(therapy.rest.message)
                session.interlock.arm()  # Asking for the demo arms its simulated robot, once.
                was_armed = True
            progress(
                session.decoded_s / _SESSION_S, tr("Therapy") if was_armed else tr("Rest check")
            )
            time.sleep(0.02)
        if stop := session.interlock.stop:
            note(tr("Disarmed: {why}", why=stop.text))
        return therapy.tally()
