"""A calibrated detector, and what is known about how well it works."""

from dataclasses import dataclass, field, replace

from ..base.errors import PremotorError
from ..base.text import tr
from .base import Decoder, Weights
from .scores import Control, LearningCurve, OperatingPoint, PromptScores, Scores

HOLD_MEASURES = ("transient", "muscle", "pop", "swing", "blink", "flat")


@dataclass(frozen=True)
class HoldLimits:
    """The person's own limits in µV: by measure for each input, and for each eye channel."""

    eeg: dict[str, tuple[float, ...]]
    eyes: tuple[float, ...]


@dataclass(frozen=True)
class Prompting:
    """How a model of prompted attempts reads a prompt."""

    window_s: float
    rests: str = "between"
    """What it was held against: "no-movement" prompts, other "events", or the time "between"."""
    labels: tuple[str, ...] = ()
    rest_labels: tuple[str, ...] = ()
    """The markers of the calibration's prompts and rests; none if a table gave the times."""
    start_s: float = 1.0
    """The first decision that counts. With a window of 0.5 s, it is past the cue's own response."""
    drift: float = 0.1
    """Taken from each score, so that evidence at rest sinks."""
    most: float = 2.0
    """No score counts for more, so that no single moment can start the robot."""
    rest_variation: float = 0.0
    """The standard deviation of the mean score, from one held-out rest to the next."""
    rest_mean: float = 0.0
    """Their mean, which the thresholds allow for. A fit finds its own rests quieter than others."""


@dataclass(frozen=True)
class Signature:
    """What a recording's EEG looked like on the model's inputs, for the daily check."""

    covariances: tuple[tuple[float, ...], ...]
    """For each of three bands, the matrix between the inputs, row after row."""
    spectrum: tuple[float, ...]
    """Log power for each Hz from 4 to 28, less its mean."""
    slow_waves: float
    """Log power at 0.5 Hz, less that mean."""


@dataclass(frozen=True)
class Provenance:
    """Where a model came from. It names no person and no file."""

    premotor_version: str
    created: str
    sfreq: float
    recorded_s: float
    data_digest: str
    simulated: bool
    cue_locked: bool
    chosen_by_eye: bool
    n_rejected: int = 0
    patient_key: str = ""
    arm: str = ""
    marked_s: float = 0.0
    marked_channels: tuple[str, ...] = ()
    """What the recordings marked as bad, and the calibration left out."""
    learnt_from: int = 0
    """For a refit in therapy, its attempts. Its scores are then the record of the latest ones."""


@dataclass(frozen=True, eq=False)
class Model:
    decoder: Decoder
    inputs: tuple[str, ...]
    """The channels that must be present."""
    channels: tuple[str, ...]
    """The inputs that the classifier reads."""
    movements: tuple[str, ...]
    weights: Weights = field(repr=False)
    evidence_s: float
    baseline_s: float
    refractory_s: float
    idle_spread: float
    """The robust standard deviation of held-out evidence at rest; with prompts, of the scores."""
    false_budget: float
    usable: bool
    points: tuple[OperatingPoint, ...] = field(repr=False)
    named_budgets: dict[str, float]
    """Which of the points are the "reliable" and the "earliest" one."""
    learning: LearningCurve = field(repr=False)
    discriminant_power: dict[str, float] = field(repr=False)
    movement_accuracy: float | None
    """How often held-out movements were told apart; None with a single class."""
    provenance: Provenance
    eye_channels: tuple[str, ...] = ()
    eye_propagation: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    """For each input, the share of each eye channel that is taken from it."""
    limits: HoldLimits | None = field(default=None, repr=False)
    held_share: float | None = None
    """Both are None in a model of format 1, whose scores count held triggers too."""
    prompting: Prompting | None = None
    """None for self-paced movements."""
    controls: tuple[Control, ...] = field(default=(), repr=False)
    refusal: str = ""
    """Why it is not usable: "chance", "no-motor-electrode", or the site of a control."""
    signatures: tuple[Signature, ...] = field(default=(), repr=False)
    """Empty in older models."""
    untested_sites: tuple[str, ...] = ()
    """Control sites that the cap has, but on which the method could not be fitted."""

    @property
    def prompted(self) -> bool:
        return self.prompting is not None

    @property
    def method(self) -> str:
        return self.decoder.name

    @property
    def threshold(self) -> float:
        return self.point.threshold

    @property
    def scores(self) -> Scores | PromptScores:
        return self.point.scores

    @property
    def point(self) -> OperatingPoint:
        return self._point_for(self.false_budget)

    @property
    def named_points(self) -> dict[str, OperatingPoint]:
        return {name: self._point_for(budget) for name, budget in self.named_budgets.items()}

    @property
    def point_name(self) -> str | None:
        names = {budget: name for name, budget in self.named_budgets.items()}
        return names.get(self.false_budget)

    @property
    def blend(self) -> dict[str, float]:
        """The share of each kind of evidence; empty for a method that reads only one."""
        return self.decoder.blend(self.weights)

    def at(self, name: str) -> "Model":
        """The same model at its "reliable" or its "earliest" operating point."""
        if name not in self.named_budgets:
            raise PremotorError(
                tr("There is no operating point “{name}”.", name=name),
                tr("Choose one of: {names}.", names=", ".join(self.named_budgets)),
            )
        return self.at_point(self.named_points[name])

    def at_point(self, point: OperatingPoint) -> "Model":
        """The same model at another of its operating points. `usable` is not tested again."""
        return replace(self, false_budget=point.false_budget)

    def _point_for(self, budget: float) -> OperatingPoint:
        return {point.false_budget: point for point in self.points}[budget]
