"""An ERD map beside MNE's transform, and how soon the Research page answers."""

import statistics
import time
from contextlib import closing

import numpy as np
from mne.time_frequency import tfr_array_morlet

from ... import core
from ...core.clinic.clinic import Clinic
from ...core.files.brainvision import write_recording
from ...core.research.erd.power import wavelet_cycles
from ...core.research.erd.settings import PRESETS
from ..research.page import ResearchPage
from ..shell.workstation import Workstation
from .drawing import application_for_bench, show_window
from .figure import N_EEG, Figure, Setting, timed

_RATE, _N_TRIALS = 256, 96
_WINDOW_PX = 1200, 700
_CLICKS = ((-1.0, 10.0), (0.0, 20.0), (-3.0, 30.0), (0.5, 12.0), (-5.0, 6.0))


def erd_map(setting: Setting) -> list[Figure]:
    """As the window makes it: eyes corrected, trials screened, every cell tested, and the table."""
    recording, preset = _recording(), PRESETS["gudino"]
    first, last = (round(_RATE * edge) for edge in preset.span)
    starts = [round(_RATE * time) for time, _ in core.find_onsets(recording, "onset")]
    trials = np.array([recording.data[n + first : n + last, :N_EEG].T for n in starts], float)
    freqs, cleaning, erd = preset.frequencies, core.Cleaning(True, True), core.erd

    def ours() -> object:
        return erd(recording, "onset", correction="fdr", cleaning=cleaning).view(
            "maps", (), None, None
        )

    def theirs() -> object:
        cycles, step = wavelet_cycles(freqs), _RATE // 16
        return tfr_array_morlet(trials, _RATE, freqs, cycles, decim=step, output="power")

    own, peer = (min(timed(work, 2)) for work in (ours, theirs))
    title = f"ERD map of {N_EEG} channels with statistics, against MNE's transform alone"
    detail = f"{own:.1f} s and {peer:.1f} s; {_N_TRIALS} trials at {_RATE} Hz"
    return [Figure("erd_map_over_mne", title, own / peer, "×", 1, None, detail)]


def page(setting: Setting) -> list[Figure]:
    application, path = application_for_bench(), setting.folder / "research.vhdr"
    write_recording(_recording(), path)
    with closing(Clinic(setting.folder / "research")) as clinic:
        research = ResearchPage(Workstation(clinic))
        research.resize(*_WINDOW_PX)
        show_window(research)

        def show() -> None:
            research.show_view()
            while research.tasks.is_busy:
                application.processEvents()
                time.sleep(0.002)
            if research.answer is None:
                raise RuntimeError(research.tasks.banner.text)
            application.processEvents()
            research.repaint()

        def click(place: tuple[float, float]) -> float:
            start = time.perf_counter()
            research.results.figure.scalp.clicked.emit(*place)
            application.processEvents()
            research.repaint()
            return time.perf_counter() - start

        research.recordings.use([path], [path.name])
        research.recordings.onsets.setCurrentText("onset")
        show()
        research.options.channels.setText("all")
        drawing = statistics.median(timed(show, 3))
        answer = statistics.median(map(click, _CLICKS))
    return [
        Figure("erd_all_channels_s", f"Maps of all {N_EEG} channels drawn", drawing, "s", 2),
        Figure("erd_click_s", "A click on them answered", answer, "s", 0.1),
    ]


def _recording() -> core.Recording:
    return core.simulate(trials=_N_TRIALS, n_channels=N_EEG, sfreq=_RATE)
