"""A simulated patient, who moves freely or follows cues. It proves nothing about accuracy."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.progress import Progress, silent
from ..base.text import tr
from ..signals.channels import Channel
from ..signals.cues import NO_MOVEMENT, PROMPT, Cue, CueKind
from ..signals.electrodes import scalp_cell
from ..signals.recording import Event, Recording
from .base import PacedSource, SourceInfo
from .physiology import (
    MOVEMENT_LASTS_S,
    Behaviour,
    Movement,
    Nuisances,
    PassiveMovement,
    Physiology,
)

MOVEMENT_KINDS = ("reach", "grasp")
# A cap of n channels has the first n of these.
_ELECTRODES = """
    Cz C3 C4 FCz CPz C1 C2 CP1 CP2 FC3 FC4 Fz Pz CP3 CP4 Fp1
    Fp2 FC1 FC2 F3 F4 P3 P4 C5 C6 F7 F8 T7 T8 O1 O2 POz
    FC5 FC6 CP5 CP6 F1 F2 P1 P2 F5 F6 P5 P6 AFz AF3 AF4 PO3
    PO4 P7 P8 FT7 FT8 TP7 TP8 AF7 AF8 PO7 PO8 Fpz Oz P9 P10 Iz
"""
_OTHER_CHANNELS = (Channel("VEOG", "eog"), Channel("HEOG", "eog"), Channel("EMG", "emg"))
_EARLY_START_SHARE = 0.05
_PLANNED_AHEAD_S = 0.5
_LONGEST_TRY_S = 12.0


@dataclass(frozen=True)
class Profile:
    intention: float
    brain_delay_s: float
    emg_uv: float
    duration_s: float


PROFILES = {
    "healthy": Profile(intention=1.0, brain_delay_s=0.0, emg_uv=150, duration_s=1.0),
    "stroke": Profile(intention=0.65, brain_delay_s=0.25, emg_uv=45, duration_s=1.6),
    "no-signal": Profile(intention=0.0, brain_delay_s=0.0, emg_uv=150, duration_s=1.0),
}


class SimulatedPatient(PacedSource):
    """Marks each movement twice, as a robot would: with "onset", and with its kind."""

    def __init__(
        self,
        *,
        profile: str = "healthy",
        effect: float = 1.0,
        n_channels: int = 32,
        sfreq: float = 256.0,
        seed: int = 0,
        speed: float = 1.0,
        max_movements: float = np.inf,
        arm: str = "right",
        nuisances: str | Sequence[str] = (),
    ) -> None:
        _check_settings(profile, effect, n_channels, sfreq, seed)
        self.use_arm(arm)
        electrodes = sorted(_ELECTRODES.split()[:n_channels], key=scalp_cell)
        channels = tuple(Channel(name, "eeg") for name in electrodes) + _OTHER_CHANNELS
        units = ("uV",) * len(channels)
        super().__init__(SourceInfo(tr("Simulated patient"), sfreq, channels, units, True), speed)
        body, *others = np.random.SeedSequence(seed).spawn(4)
        self._physiology = Physiology(electrodes, sfreq, body, Nuisances.named(nuisances))
        self._will, self._eyes, self._senses = map(np.random.default_rng, others)
        self._profile, self.address = PROFILES[profile], f"simulated://{profile}"
        self._effect = effect * self._profile.intention
        self._movements_left = max_movements
        self._behaviour = Behaviour()
        self._new_cues: deque[Cue] = deque()
        self._new_passive_s: deque[float] = deque()
        self._next_free_onset = 8.0
        self._next_blink = 2.0
        self._n_made = 0

    def show(self, cue: Cue) -> None:
        self._new_cues.append(cue)

    def move_arm(self, seconds: float) -> None:
        if seconds > 0:
            self._new_passive_s.append(seconds)

    def use_arm(self, arm: str) -> None:
        if arm not in ("left", "right"):
            raise PremotorError(tr("“{arm}” is not an arm.", arm=arm), tr("Give left or right."))
        self._arm = arm

    def produce(self, n_samples: int) -> tuple[Floats, list[Event]]:
        sfreq = self.info.sfreq
        start, stop = self._n_made / sfreq, (self._n_made + n_samples) / sfreq
        times = (self._n_made + np.arange(n_samples)) / sfreq
        self._n_made += n_samples
        while self._new_cues:
            self._follow(self._new_cues.popleft(), start)
        while self._new_passive_s:
            end, erd = start + self._new_passive_s.popleft(), max(0.0, self._senses.normal(1, 0.3))
            self._behaviour.passive.append(PassiveMovement(start, end, self._arm, erd))
        self._plan_until(stop)
        self._forget_before(start)
        events = [
            Event(movement.onset, label)
            for movement in self._behaviour.movements
            if start <= movement.onset < stop
            for label in ("onset", MOVEMENT_KINDS[movement.kind])
        ]
        return self._physiology.render(times, self._behaviour).astype(np.float32), events

    def _follow(self, cue: Cue, now: float) -> None:
        behaviour = self._behaviour
        behaviour.movements = [_given_up(m, now) for m in behaviour.movements if m.onset < now]
        behaviour.prompts = [(start, min(stop, now)) for start, stop in behaviour.prompts]
        if cue.kind in (CueKind.MOVE_NOW, CueKind.HOLD):
            behaviour.prompts.append((now, now + _LONGEST_TRY_S))
        behaviour.cues.append(now)
        behaviour.gaze.append((now + 0.2, *cue.gaze))
        self._next_free_onset = now + 6 if cue.kind == CueKind.FREE else np.inf
        if cue.kind == CueKind.BLINK:
            behaviour.blinks += [now + 0.4]
        elif cue.kind == CueKind.MOVE_NOW:
            self._move(now + self._will.uniform(0.35, 0.65), 0.3, cue.movement, _LONGEST_TRY_S)
        elif cue.kind == CueKind.MOVE:
            shortest, longest = cue.wait_s
            wait = self._will.uniform(shortest + 0.3, (shortest + longest) / 2 + 0.3)
            if self._will.random() < _EARLY_START_SHARE:
                wait = shortest / 2
            self._move(now + wait, min(wait, self._will.uniform(1.3, 2.0)), cue.movement)

    def _plan_until(self, time: float) -> None:
        while self._next_free_onset < time + 2 + _PLANNED_AHEAD_S and self._movements_left > 0:
            self._move(self._next_free_onset, self._will.uniform(1.3, 2.0), "")
            self._next_free_onset += self._will.uniform(6.5, 12.0)
            self._movements_left -= 1
        while self._next_blink < time + _PLANNED_AHEAD_S:
            self._behaviour.blinks.append(self._next_blink)
            self._next_blink += 0.6 + self._eyes.exponential(5.0)

    def _forget_before(self, time: float) -> None:
        past = self._behaviour
        past.movements = [
            m for m in past.movements if m.onset + m.kept_up_s > time - MOVEMENT_LASTS_S
        ]
        past.passive = [m for m in past.passive if m.stop > time - MOVEMENT_LASTS_S]
        past.prompts = [(start, stop) for start, stop in past.prompts if stop > time - 1]
        past.blinks = [blink for blink in past.blinks if blink > time - 1]
        past.cues = [cue for cue in past.cues if cue > time - 1]
        past.gaze = past.gaze[-8:]

    def _move(
        self, onset: float, preparation_s: float, asked_for: str, kept_up_s: float = 0.0
    ) -> None:
        will, profile = self._will, self._profile
        kinds = {"reach": 0, "flexion": 0, "grasp": 1, "pronation": 1, "left": 0, "right": 0}
        self._behaviour.movements.append(
            Movement(
                onset=onset,
                kind=kinds.get(asked_for, int(will.integers(2))),
                side=asked_for if asked_for in ("left", "right") else self._arm,
                preparation_s=preparation_s,
                readiness=self._effect * max(0.0, will.normal(1, 0.3)),
                erd=self._effect * max(0.0, will.normal(1, 0.3)),
                brain_delay_s=profile.brain_delay_s + will.normal(0, 0.06),
                emg_uv=profile.emg_uv * will.lognormal(0, 0.25),
                duration_s=profile.duration_s * will.uniform(0.8, 1.2),
                kept_up_s=kept_up_s,
            )
        )


def _given_up(movement: Movement, now: float) -> Movement:
    """The next cue ends an effort that was being kept up."""
    so_far = max(0.0, now - movement.onset - 0.6 * movement.duration_s)
    return replace(movement, kept_up_s=min(movement.kept_up_s, so_far))


def simulate(
    *,
    trials: int = 40,
    effect: float = 1.0,
    profile: str = "healthy",
    n_channels: int = 32,
    sfreq: float = 256.0,
    seed: int = 0,
    arm: str = "right",
    prompted: bool = False,
    nuisances: str | Sequence[str] = (),
    progress: Progress = silent,
) -> Recording:
    """A recording of self-paced movements, each marked "onset" and "reach" or "grasp".

    `effect` scales the intention signal: 1 is typical and 0 is none. `profile` is "healthy",
    "stroke" (weaker and later) or "no-signal". `nuisances` names what else the person does:
    "glance", "blinks", "jaw" or "cue", each perhaps with a size, as in "glance=150".

    With `prompted`, each attempt of 4 s follows a "prompt", and "no-movement" ones are mixed in.
    """
    _require_within(tr("The number of trials"), trials, 1, 1000)
    patient = SimulatedPatient(
        profile=profile,
        effect=effect,
        n_channels=n_channels,
        sfreq=sfreq,
        seed=seed,
        max_movements=trials,
        arm=arm,
        nuisances=nuisances,
    )
    blocks, events = (_prompted if prompted else _self_paced)(patient, trials, seed, progress)
    data = np.concatenate(blocks)
    return Recording(float(sfreq), patient.info.channels, data, tuple(events), simulated=True)


def _self_paced(
    patient: SimulatedPatient, trials: int, _seed: int, progress: Progress
) -> tuple[list[Floats], list[Event]]:
    blocks: list[Floats] = []
    events: list[Event] = []
    sfreq = patient.info.sfreq
    step = round(sfreq)
    while len(events) < 2 * trials or len(blocks) * step / sfreq < events[-1].time + 5:
        progress(len(events) / (2 * trials), tr("Simulating"))
        block, new_events = patient.produce(step)
        blocks.append(block)
        events += new_events
    return blocks, events


def _prompted(
    patient: SimulatedPatient, trials: int, seed: int, progress: Progress
) -> tuple[list[Floats], list[Event]]:
    blocks: list[Floats] = []
    events: list[Event] = []
    sfreq, n_made, steps = patient.info.sfreq, 0, list(_prompted_steps(trials, seed))
    for n, (kind, seconds) in enumerate(steps):
        progress(n / len(steps), tr("Simulating"))
        patient.show(Cue(kind, MOVEMENT_KINDS[0]))
        if kind in (CueKind.MOVE_NOW, CueKind.HOLD):
            events.append(Event(n_made / sfreq, NO_MOVEMENT if kind == CueKind.HOLD else PROMPT))
        block, new_events = patient.produce(round(seconds * sfreq))
        blocks.append(block)
        events += new_events
        n_made += len(block)
    return blocks, events


def _prompted_steps(trials: int, seed: int) -> Iterator[tuple[CueKind, float]]:
    """With the timing of the preset for prompted attempts."""
    random = np.random.default_rng(seed)
    yield CueKind.RELAX, 6.0
    for n in random.permutation(trials + round(0.8 * trials)):
        yield CueKind.RELAX, random.uniform(1.5, 2.5)
        yield CueKind.MOVE_NOW if n < trials else CueKind.HOLD, 4.2
        yield CueKind.REST, 3.0


def _check_settings(profile: str, effect: float, n_channels: int, sfreq: float, seed: int) -> None:
    if profile not in PROFILES:
        raise PremotorError(
            tr("There is no simulated profile “{name}”.", name=profile),
            tr("Choose one of: {names}.", names=", ".join(PROFILES)),
        )
    _require_within(tr("The effect"), effect, 0, 10)
    _require_within(tr("The number of channels"), n_channels, 1, 64)
    _require_within(tr("The sampling rate"), sfreq, 128, 2048)
    _require_within(tr("The seed"), seed, 0, 2**32)


def _require_within(what: str, value: float, low: int, high: int) -> None:
    if not low <= value <= high:
        raise PremotorError(
            tr("{what} cannot be {value:g}.", what=what, value=value),
            tr("Give a value from {low} to {high}.", low=low, high=high),
        )
