"""The result of `evaluate`, for a program."""

from dataclasses import dataclass, field

import mne
import numpy as np
from matplotlib.figure import Figure

from ...base.errors import PremotorError
from ...base.text import tr
from ..recordings import Span
from ..trial_review import Trial
from ..view import FigureFormat, View, chosen, info_for
from .metrics import Evaluation, Evaluations


@dataclass(frozen=True, eq=False)
class EvaluationResult:
    evaluations: Evaluations = field(repr=False)
    simulated: bool
    warnings: tuple[str, ...]
    trials: tuple[Trial, ...] = field(repr=False)
    _view: View = field(repr=False)

    @property
    def balanced_accuracy(self) -> float | None:
        """With causal filters. For several methods, see `of`."""
        return self.of().metrics["balanced_accuracy"].value

    def of(self, method: str | None = None, filters: str = "causal") -> Evaluation:
        """One method's figures, with "causal" or "offline" filters."""
        return chosen(chosen(self.evaluations, method, tr("method")), filters, tr("kind of filter"))

    def to_mne(
        self, curve: str | None = None, method: str | None = None, filters: str = "causal"
    ) -> mne.EvokedArray:
        """A curve over time, the first unless named, with the channels mean, sd and chance."""
        evaluation = self.of(method, filters)
        if not evaluation.curves:
            raise PremotorError(
                tr("This method's procedure gives no curve over time."),
                tr("Read its metrics and confusion, or evaluate scp-lda, ar-svm or ar-r2-svm."),
            )
        each = chosen(evaluation.curves, curve or next(iter(evaluation.curves)), tr("curve"))
        rows = {"mean": each.mean, "sd": each.sd, "chance": each.chance}
        known = {name: row for name, row in rows.items() if row is not None}
        return mne.EvokedArray(
            np.array(list(known.values())),
            info_for(list(known), each.times, "misc"),
            each.times[0],
            each.title,
            evaluation.n_trials,
            verbose="error",
        )

    def plot(self, *, size: Span = FigureFormat.size) -> Figure:
        """The curves and the confusion matrix; `size` is in inches."""
        return self._view.plot(FigureFormat(size))
