"""Everything that the workstation stores, behind one object."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.home import data_home
from .calibrations import CalibrationRuns, Calibrations
from .database import Database
from .patients import Changes, ClinicalScores, Patients
from .preferences import Amplifiers, Protocols, RecentFiles
from .refits import Refits
from .screen_settings import Screens
from .visits import Visits

if TYPE_CHECKING:
    from .prescriptions import Prescriptions
    from .sessions import Sessions


class Clinic:
    def __init__(self, home: Path | None = None) -> None:
        self.database = database = Database(home or data_home())
        self.patients = Patients(database)
        self.calibration_runs = CalibrationRuns(database)
        self.calibrations = Calibrations(database)
        self.refits = Refits(database)
        self.clinical_scores = ClinicalScores(database)
        self.changes = Changes(database)
        self.screens = Screens(database)
        self.visits = Visits(database, self.changes)
        self.amplifiers = Amplifiers(database)
        self.recent_files = RecentFiles(database)
        self.protocols = Protocols(database)

    @cached_property
    def prescriptions(self) -> "Prescriptions":
        from .prescriptions import Prescriptions  # Too slow to load at launch.

        return Prescriptions(self.database, self.calibrations, self.changes)

    @cached_property
    def sessions(self) -> "Sessions":
        from .sessions import Sessions  # Too slow to load at launch.

        return Sessions(self.database, self.calibrations, self.changes)

    def close(self) -> None:
        self.database.close()
