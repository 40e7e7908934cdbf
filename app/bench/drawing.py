"""The cost of drawing: a frame of the scope, and the robot's delay beside a busy window."""

import time
from contextlib import closing
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QWidget

from ...core.clinic.clinic import Clinic
from ...core.decoders.model_file import load_model
from ...core.files.reader import read_recording
from ...core.robots.link import RobotLink
from ...core.signals.recording import Event
from ...core.therapy.encouragement import Score
from ...core.therapy.phases import Command
from ...core.therapy.plan import Plan
from ...core.therapy.rig import Rig
from ...core.therapy.visit import Visit
from ...widgets.controls import panel, row
from ...widgets.scope import SignalView
from ...widgets.theme import apply_theme
from ..shell.parts.live_signal import FRAME_MS, LiveSignal
from ..shell.workstation import Workstation
from ..therapy.panel import TherapyPanel
from .figure import N_EEG, SFREQ, Figure, Setting, percentile, tail_figure, timed
from .live import delays_of, hurry, source_of
from .rig import running_rig

_SIZE = 1400, 900
_SWEEP_S = 10
_MARKER_EVERY = 60
_PEER_FRAMES = 8
_PAST_THE_REST_CHECK_S = 33.0


def with_window(setting: Setting) -> list[float]:
    """The workstation shows the scope or the panel; here both draw at once."""
    application = application_for_bench()
    with running_rig(setting) as rig, closing(Clinic(setting.folder / "home")) as clinic:
        station, model = Workstation(clinic), load_model(setting.model_path)
        scope, therapy_panel = LiveSignal(station, ""), TherapyPanel(station)
        window = panel(row((scope, 1), (therapy_panel, 1)))
        window.resize(2 * _SIZE[0], _SIZE[1])
        show_window(window)
        station.use_source(source_of(rig))
        plan = Plan(robot_url=rig.robot_url, set_size=10**6)
        link, path = RobotLink(rig.robot_url), setting.folder / f"{rig.stream}.vhdr"
        visit = Visit(Rig(station.require_signal(), model, link, plan, record_to=path), plan)
        session = visit.rig.session
        hurry(session)
        therapy_panel.begin(visit, True, Score())

        def attend() -> None:
            if visit.state.rest:
                session.watchdog.object("rest", None)  # The looped signal moves even at rest.
                if Command.ARM in (state := visit.tick()).allowed and not state.fault:
                    visit.send(Command.ARM, state)
            if not rig.is_playing:
                application.exit()

        timer = QTimer()
        timer.timeout.connect(attend)
        timer.start(50)
        rig.play(setting.seconds + 2, _PAST_THE_REST_CHECK_S)
        application.exec()
        delays = delays_of(session, rig.log(), _PAST_THE_REST_CHECK_S)
        station.shut_down()
    return delays


def scope_frame(setting: Setting) -> list[Figure]:
    application, recording = application_for_bench(), read_recording(setting.signal_path)
    eeg, step = recording.data[:, :N_EEG], round(SFREQ * FRAME_MS / 1000)
    view = SignalView()
    view.set_channels(recording.channels[:N_EEG], SFREQ)
    view.scope.setFixedSize(*_SIZE)
    view.resize(_SIZE[0] + 20, _SIZE[1] + 80)
    show_window(view)

    def frame(n: int) -> None:
        events = [Event(n * step / SFREQ, "marker")] * (n % _MARKER_EVERY == 0)
        view.feed(eeg[n * step : (n + 1) * step], events)
        application.processEvents()

    frames = [timed(partial(frame, n), 1)[0] for n in range(len(eeg) // step)]
    view.close()
    sweep = eeg[: round(_SWEEP_S * SFREQ)]
    return [
        tail_figure("scope_frame_ms", "Scope frame, 64 channels × 10 s", frames, 8),
        _curves("pyqtgraph_frame_ms", "  pyqtgraph curves, median", sweep, False),
        _curves("pyqtgraph_decimated_frame_ms", "  the same, decimated to peaks", sweep, True),
    ]


def _curves(key: str, title: str, sweep: np.ndarray, is_decimated: bool) -> Figure:
    traces = np.ascontiguousarray((sweep - sweep.mean(axis=0)).T / 100 + np.c_[: sweep.shape[1]])
    plot = pg.PlotWidget()
    plot.resize(*_SIZE)
    plot.setRange(xRange=(0, len(sweep)), yRange=(-1, len(traces)))
    plot.setDownsampling(len(sweep) // _SIZE[0] if is_decimated else 1, auto=False, mode="peak")
    curves = [plot.plot(skipFiniteCheck=True) for _ in traces]
    show_window(plot)

    def frame() -> None:
        for curve, trace in zip(curves, traces, strict=True):
            curve.setData(trace)
        plot.viewport().repaint()

    frames = timed(frame, _PEER_FRAMES)
    plot.close()
    return Figure(key, title, 1000 * percentile(frames, 50), "ms")


def application_for_bench() -> QApplication:
    application = QApplication([])
    application.setQuitOnLastWindowClosed(False)
    apply_theme("light")
    return application


def show_window(widget: QWidget) -> None:
    widget.show()
    shown_by = time.monotonic() + 0.3
    while time.monotonic() < shown_by:
        QApplication.processEvents()
        time.sleep(0.01)
