"""The signals of a simulated person, given what the person does.

Sizes lie within those of real recordings (docs/simulator.md); none is fitted to a detector.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import signal

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import tr
from ..dsp.filters import CausalFilter, butterworth
from ..signals.electrodes import positions

BACKGROUND_UV2_PER_HZ_AT_1_HZ = 20.0
READINESS_PEAK_UV = -14.0
ERD_POWER_DROP = 0.4
MOVEMENT_LASTS_S = 5.0
"""How long a brief movement shapes the signal after its onset, the beta rebound included."""
# When a passive movement's ERD begins and is full: it is not prepared, so it follows the start.
_PASSIVE_ERD_S = (0.1, 0.4)
_BY_HEMISPHERE = {"right": (1.0, 0.4), "left": (0.4, 1.0)}
_MAINS_HZ = 50.0
# Rhythm: its centre, bandwidth in Hz, and RMS in µV at the electrode above it.
_RHYTHMS = {"mu": (10.5, 2.0, 6.0), "beta": (20.0, 8.0, 3.5), "alpha": (9.5, 2.0, 9.0)}
_USUAL_AND_MOST = {"glance": (60, 1000), "blinks": (250, 1000), "jaw": (40, 1000), "cue": (60, 100)}


@dataclass(frozen=True)
class Nuisances:
    """What the person does besides intending, and a detector might mistake for it."""

    glance: float = 0.0
    """µV at the EOG, of a look at the target from 0.25 s before each movement."""
    blinks: float = 0.0
    """µV at the EOG, of a blink as each movement begins."""
    jaw: float = 0.0
    """µV RMS at the temples, for as long as the effort lasts."""
    cue: float = 0.0
    """The fall of occipital alpha power in per cent, while a prompt is on the screen."""

    @staticmethod
    def named(names: str | Sequence[str]) -> "Nuisances":
        """From names such as "glance", or "glance=150" for another size."""
        sizes = {}
        for text in names.split(",") if isinstance(names, str) else names:
            name, _, size = (part.strip() for part in text.partition("="))
            usual, most = _USUAL_AND_MOST.get(name, (math.nan, 0))
            try:
                sizes[name] = float(size or usual)
            except ValueError:
                sizes[name] = math.nan
            if not 0 <= sizes[name] <= most:
                raise PremotorError(
                    tr("“{text}” is not a nuisance that can be simulated.", text=text),
                    tr("Choose glance, blinks or jaw (up to =1000 µV), or cue (up to =100 %)."),
                )
        return Nuisances(**sizes)


@dataclass(frozen=True)
class Movement:
    """One movement, with its own size and timing."""

    onset: float
    kind: int
    """0 is a reach, which lies nearer the midline than 1, a grasp."""
    side: str
    preparation_s: float
    readiness: float
    erd: float
    brain_delay_s: float
    emg_uv: float
    duration_s: float
    kept_up_s: float = 0.0
    """How much longer the effort goes on, when a prompt asks to keep trying."""

    @property
    def effort_s(self) -> float:
        return self.duration_s + self.kept_up_s


@dataclass(frozen=True)
class PassiveMovement:
    """The arm is moved for the person, who feels it or sees it."""

    start: float
    stop: float
    side: str
    erd: float


@dataclass
class Behaviour:
    """What the person has done or is about to do, in seconds."""

    movements: list[Movement] = field(default_factory=list)
    passive: list[PassiveMovement] = field(default_factory=list)
    blinks: list[float] = field(default_factory=list)
    cues: list[float] = field(default_factory=list)
    prompts: list[tuple[float, float]] = field(default_factory=list)
    """When each prompt, real or not, appeared and went."""
    gaze: list[tuple[float, float, float]] = field(default_factory=lambda: [(0.0, 0.0, 0.0)])
    """From each time on, where the eyes look: right and up."""


class Physiology:
    """Renders EEG, then VEOG, HEOG and EMG. The output does not depend on chunk sizes."""

    def __init__(
        self,
        electrodes: list[str],
        sfreq: float,
        seed: np.random.SeedSequence,
        nuisances: Nuisances,
    ) -> None:
        traits, self._noise, self._jaw_noise = map(np.random.default_rng, seed.spawn(3))
        self._nuisances = nuisances
        self._places = np.array([positions()[name] for name in electrodes])
        n_eeg = len(electrodes)
        distances = np.linalg.norm(self._places[:, None] - self._places, axis=2)
        # The shared reference, the skull's smooth blur, and each electrode's own noise.
        correlation = 0.6 + 0.39 * _bump(distances, 0.7) + 0.01 * np.eye(n_eeg)
        self._mixing = np.linalg.cholesky(correlation).T
        self._pink = CausalFilter(_pink_filter(sfreq), n_eeg + 2)
        self._rhythms = {
            name: CausalFilter(_band_noise(sfreq, hz - width / 2, hz + width / 2, rms), 2)
            for name, (hz, width, rms) in _RHYTHMS.items()
        }
        muscle = _band_noise(sfreq, 20, min(250, 0.45 * sfreq), 1.0)
        self._muscle, self._jaw_muscles = CausalFilter(muscle, 1), CausalFilter(muscle, 2)
        self._offsets = traits.uniform(-20_000, 20_000, n_eeg + 3)
        self._drift_per_s = traits.normal(0, 0.7, n_eeg + 3)
        self._mains_uv = traits.lognormal(np.log(5), 0.4, n_eeg + 3)
        self._beat_s = traits.uniform(0.75, 1.0)

    def render(self, times: Floats, behaviour: Behaviour) -> Floats:
        n_eeg = len(self._places)
        white = self._noise.standard_normal((len(times), n_eeg + 9))
        pink = self._pink.push(white[:, : n_eeg + 2])
        eyes = _eye_potentials(times, behaviour, self._nuisances)
        eeg = pink[:, :n_eeg] @ self._mixing + eyes @ self._eye_spread()
        eeg += self._rhythmic(times, white[:, -7:-1], behaviour)
        if self._nuisances.jaw:
            eeg += self._jaw(times, behaviour.movements)
        for movement in behaviour.movements:
            eeg += self._readiness(times, movement)
        for cue in behaviour.cues:
            evoked = 5 * _bump(times - cue - 0.3, 0.07) - 4 * _bump(times - cue - 0.17, 0.03)
            eeg += np.outer(evoked, self._around("POz", 0.7))
        emg = self._emg(times, white[:, -1:], behaviour.movements)
        mains = np.outer(np.sin(2 * np.pi * _MAINS_HZ * times), self._mains_uv)
        electrodes = self._offsets + np.outer(times, self._drift_per_s) + mains
        return np.column_stack([eeg, eyes + pink[:, n_eeg:], emg]) + electrodes

    def _around(self, electrode: str, width: float) -> Floats:
        return _bump(np.linalg.norm(self._places - positions()[electrode], axis=1), width)

    def _eye_spread(self) -> Floats:
        """The share of the vertical and the horizontal EOG that reaches each electrode."""
        nearness = np.exp(-2.2 * np.linalg.norm(self._places - [0, 1, 0], axis=1))
        return np.array([1.2 * nearness, 2.0 * nearness * self._places[:, 0]])

    def _readiness(self, times: Floats, movement: Movement) -> Floats:
        """An early negative drift at the midline, then a steeper one opposite the moving arm."""
        t = times - movement.onset - movement.brain_delay_s
        lead = movement.preparation_s
        early = np.interp(t, [-lead, 0.2, 1.0, 2.2], [0, 0.4, 0.2, 0])
        late = np.interp(t, [-min(0.5, lead), 0.2, 0.8], [0, 0.7, 0])
        focus = {"right": ("C1", "C3"), "left": ("C2", "C4")}[movement.side][movement.kind]
        shape = np.outer(early, self._around("FCCz", 0.6)) + np.outer(
            late, self._around(focus, 0.4)
        )
        return READINESS_PEAK_UV * movement.readiness * shape

    def _rhythmic(self, times: Floats, white: Floats, behaviour: Behaviour) -> Floats:
        mu_power, beta_power = _motor_powers(times, behaviour)
        mu, beta, alpha = (
            rhythm.push(white[:, 2 * n : 2 * n + 2])
            for n, rhythm in enumerate(self._rhythms.values())
        )
        motor = np.array([self._around("C3", 0.35), self._around("C4", 0.35)])
        visual = np.array([self._around("PO3", 0.45), self._around("PO4", 0.45)])
        rhythms: Floats = (mu * np.sqrt(mu_power) + beta * np.sqrt(beta_power)) @ motor
        for start, stop in behaviour.prompts:
            looking = np.interp(
                times, [start + 0.1, start + 0.4, stop + 0.4, stop + 1], [0, 1, 1, 0]
            )
            alpha = alpha * np.sqrt(1 - self._nuisances.cue / 100 * looking)[:, None]
        return rhythms + alpha @ visual

    def _jaw(self, times: Floats, movements: list[Movement]) -> Floats:
        tension = np.zeros(len(times))
        for each in movements:
            tension += np.interp(
                times - each.onset, [-0.3, 0, each.effort_s, each.effort_s + 0.3], [0, 1, 1, 0]
            )
        muscles = self._jaw_muscles.push(self._jaw_noise.standard_normal((len(times), 2)))
        temples = np.array([self._around("T7", 0.5), self._around("T8", 0.5)])
        return self._nuisances.jaw * tension[:, None] * muscles @ temples

    def _emg(self, times: Floats, white: Floats, movements: list[Movement]) -> Floats:
        size = np.full(len(times), 4.0)
        for movement in movements:
            corners = np.array([0, 0.1, 0.6, 0.6, 1.0]) * movement.duration_s
            corners[3:] += movement.kept_up_s
            shape = np.interp(times - movement.onset, corners, [0, 1, 0.7, 0.7, 0])
            size += movement.emg_uv * shape
        from_beat = times % self._beat_s - self._beat_s / 2
        heartbeat = 60 * from_beat / 0.01 * _bump(from_beat, 0.01)
        return size * self._muscle.push(white)[:, 0] + heartbeat


def _bump(x: Floats, width: float) -> Floats:
    return np.exp(-0.5 * (x / width) ** 2)


def _motor_powers(times: Floats, behaviour: Behaviour) -> tuple[Floats, Floats]:
    """Of mu and of beta, against rest, as (samples, hemispheres)."""
    mu, beta = np.ones((2, len(times), 2))
    for movement in behaviour.movements:
        t = times - movement.onset - movement.brain_delay_s
        drop, rebound = _erd_course(t, -movement.preparation_s, 0, movement.effort_s)
        depth = min(0.9, ERD_POWER_DROP * movement.erd * (1.0, 1.25)[movement.kind])
        mu *= 1 - depth * np.outer(drop, _BY_HEMISPHERE[movement.side])
        beta *= 1 - depth * np.outer(drop - rebound, _BY_HEMISPHERE[movement.side])
    for moved in behaviour.passive:
        drop, rebound = _erd_course(times - moved.start, *_PASSIVE_ERD_S, moved.stop - moved.start)
        depths = min(0.9, ERD_POWER_DROP * moved.erd) * np.array(_BY_HEMISPHERE[moved.side])
        # Trying and being moved act on the same rhythms: the larger effect holds, not their sum.
        for power in (mu, beta):
            power -= drop[:, None] * np.maximum(0, power - (1 - depths))
        beta = np.maximum(beta, np.minimum(beta, 1) * (1 + np.outer(rebound, depths)))
    return mu, beta


def _erd_course(t: Floats, begins: float, is_full: float, end: float) -> tuple[Floats, Floats]:
    """The fall and the rebound, each from 0 to 1."""
    end = max(end, is_full)
    drop = np.interp(t, [begins, is_full, end, end + 0.8], [0, 1, 1, 0])
    return drop, np.interp(t, [end + 0.2, end + 0.9, end + 2.0], [0, 1, 0])


def _eye_potentials(times: Floats, behaviour: Behaviour, nuisances: Nuisances) -> Floats:
    gaze = np.array(behaviour.gaze)
    looking = gaze[np.maximum(np.searchsorted(gaze[:, 0], times, "right") - 1, 0)]
    blinks = sum(250 * _bump(times - blink, 0.06) for blink in behaviour.blinks)
    eyes = np.column_stack([120 * looking[:, 2] + blinks, 160 * looking[:, 1]])
    for movement in behaviour.movements if nuisances.glance or nuisances.blinks else ():
        t, end = times - movement.onset, movement.effort_s
        glance = nuisances.glance * np.interp(t, [-0.25, -0.21, end, end + 0.04], [0, 1, 1, 0])
        # The target lies below the screen, on the side of the arm.
        eyes += np.outer(glance, [-0.6, 0.8 if movement.side == "right" else -0.8])
        eyes[:, 0] += nuisances.blinks * _bump(t, 0.06)
    return eyes


def _pink_filter(sfreq: float) -> Floats:
    """Turns unit white noise into 1/f noise, by a pole and a zero in every other octave."""
    corners = 0.1 * 4.0 ** np.arange(np.log(sfreq / 0.1) / np.log(4))
    poles = np.exp(-2 * np.pi * corners / sfreq)
    sos: Floats = signal.zpk2sos(poles**2, poles, 1.0)
    gain_at_1_hz = np.abs(signal.freqz_sos(sos, [1.0], fs=sfreq)[1][0])
    sos[0, :3] *= np.sqrt(BACKGROUND_UV2_PER_HZ_AT_1_HZ * sfreq / 2) / gain_at_1_hz
    return sos


def _band_noise(sfreq: float, low: float, high: float, rms: float) -> Floats:
    sos = butterworth(sfreq, low, high, order=2)
    sos[0, :3] *= rms / np.sqrt(np.mean(np.abs(signal.freqz_sos(sos, 8192)[1]) ** 2))
    return sos
