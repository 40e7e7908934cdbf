"""The demo in the window: it presses the same buttons that a person would."""

import time
from collections.abc import Callable, Iterator

from PyQt6.QtCore import Qt

from ...core.base.text import tr
from ...core.clinic.patients import Patient
from ...core.robots.address import SIMULATED_URL
from ...core.sources.simulated import SimulatedPatient
from ...widgets.signals import timer
from .window import MainWindow

Condition = Callable[[], object]
_CALIBRATION_SPEED = 16.0
_THERAPY_SPEED = 3.0
_THERAPY_S = 22.0
_READING_S = 2.0


class Demo:
    """The story yields what it waits for. It can only ever arm the built-in simulated robot."""

    def __init__(self, window: MainWindow, seed: int) -> None:
        self._window, self._station, self._seed = window, window.station, seed
        self.is_finished = False
        self._story = self._tell()
        self._awaited: Condition = lambda: True
        self._timer = timer(window, lambda: self._advance())  # The lambda keeps the demo alive.
        self._timer.start(50)

    def _advance(self) -> None:
        if self._awaited():
            self._awaited = next(self._story, lambda: False)

    def _caption(self, text: str) -> None:
        self._window.banner.say(
            tr("Demo: {text}", text=text), "info", (tr("Take over"), self._hand_over)
        )

    def _hand_over(self) -> None:
        self._timer.stop()
        self._hold_controls(False)
        self._window.banner.say(tr("This is the demo: nothing here is kept after you close it."))
        self.is_finished = True

    def _hold_controls(self, held: bool) -> None:
        """A click would change the pages under the story's feet."""
        navigation = self._window.navigation
        for each in (*navigation.values(), *map(self._window.page, navigation)):
            each.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, held)

    def _tell(self) -> Iterator[Condition]:
        self._hold_controls(True)
        patient = Patient("DEMO-01", "right", "left", notes=tr("A simulated patient."))
        self._station.clinic.patients.save(patient)
        self._station.select_patient(patient)
        self._caption(tr("a new patient."))
        yield _after(_READING_S)
        yield from self._calibrate()
        yield from self._treat()
        self._window.show_page("review")
        self._hand_over()

    def _calibrate(self) -> Iterator[Condition]:
        station, wizard = self._station, self._window.page("calibrate")
        station.use_source(SimulatedPatient(seed=self._seed, speed=_CALIBRATION_SPEED))
        self._window.show_page("calibrate")
        captions = (
            tr("the short clinical protocol."),
            tr("checking the simulated signal."),
            tr("eye movements, at {speed:g} times real time.", speed=_CALIBRATION_SPEED),
            tr("forty movements, at {speed:g} times real time.", speed=_CALIBRATION_SPEED),
            tr("the onsets, found in the EMG."),
            tr("the channels that carry the intention."),
            tr("the result. Simulated figures prove nothing about accuracy."),
        )
        for caption in captions:
            self._caption(caption)
            if recording_panel := getattr(wizard.step, "panel", None):
                recording_panel.display.sound.setChecked(False)
                recording_panel.start_button.click()
            yield wizard.next_button.isEnabled
            yield _after(_READING_S)
            wizard.next_button.click()

    def _treat(self) -> Iterator[Condition]:
        station, page, speed = self._station, self._window.page("therapy"), _THERAPY_SPEED
        station.use_source(SimulatedPatient(seed=self._seed + 1, speed=speed))
        self._window.show_page("therapy")
        caption = tr("therapy with the simulated robot, at {speed:g} times real time.", speed=speed)
        self._caption(caption)
        page.setup.form.robot.choose(SIMULATED_URL)
        yield _after(_READING_S)
        page.setup.start_button.click()
        yield lambda: not page.tasks.is_busy
        if not station.activity:
            return
        yield page.panel.arm_button.isEnabled
        yield _after(_READING_S)
        yield lambda: not page.panel.display.is_demonstrating
        if page.panel.visit.plan.robot_url == SIMULATED_URL:
            page.panel.arm_button.click()
        self._hold_controls(False)  # STOP must always work.
        yield _after(_THERAPY_S / 2)
        page.panel.display.open_full()
        yield _after(_THERAPY_S / 2)
        page.panel.end_button.click()


def _after(seconds: float) -> Condition:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline
