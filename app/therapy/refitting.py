"""Going on with a visit without an electrode that has failed."""

from collections.abc import Callable, Sequence

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.calibration import score_words, verdict
from ...core.clinic.calibrations import (
    Origin,
)
from ...core.decoders.model import Model
from ...core.therapy.refits import Refitter
from ..shell.parts.dialog import Confirmation
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .setup import TherapySetup


class Refitting:
    """Refits, shows what that costs, and asks."""

    def __init__(self, station: Workstation, tasks: TaskBar, setup: TherapySetup) -> None:
        self._station, self._tasks, self._setup = station, tasks, setup

    def refitter(self) -> Refitter:
        assert self._setup.calibration
        return Refitter.of(self._station.clinic, self._setup.calibration)

    def leave_out(self, names: Sequence[str], go_on: Callable[[], None]) -> None:
        """The refit stands in for this visit alone, since the electrode may be mended."""
        refitter, listed = self.refitter(), ", ".join(names)

        with_it = self._setup.appointment.detector(refitter.calibration)[1]

        def ask(made: tuple[Model, Origin]) -> None:
            model, origin = made
            if not model.usable:
                raise PremotorError(
                    tr("Without {names}, the detector is not usable.", names=listed),
                    tr("Mend the electrode, then begin again."),
                )

            def accept() -> None:
                self._setup.appointment.adopt(refitter.calibration, model, origin)
                self._setup.appointment.trace(
                    tr("This visit goes on without {names}.", names=listed)
                )
                self._station.store_changed.emit()

            figures = tr(
                "Without {names}: {after}\n\nWith it: {before}",
                names=listed,
                after=f"{verdict.headline(model)}. {score_words.summary(model.scores, False)}",
                before=score_words.summary(with_it.scores, False),
            )
            if not refitter.model.usable:
                figures += "\n\n" + tr(
                    "Attempts that the arm cut short count as missed without it."
                )
            title = tr("Continue without {names}?", names=listed)
            dialog = Confirmation(self._setup, title, figures, tr("Continue"), accept)
            dialog.accepted.connect(go_on)  # Once it has closed, and covers STOP no more.
            unchanged = tr("The detector is unchanged. Begin again, and today's count goes on.")
            dialog.rejected.connect(lambda: self._tasks.banner.say(unchanged))
            dialog.open()

        step = tr("Refitting without {names}", names=listed)
        self._tasks.run(step, lambda progress: refitter.without(names, progress), ask)
