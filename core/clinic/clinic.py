"""Everything that the workstation stores, behind one object."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..home import default_home
from .calibration_runs import CalibrationRuns
from .calibrations import Calibrations
from .database import Database
from .patients import Patients
from .preferences import Amplifiers, Protocols, RecentFiles

if TYPE_CHECKING:
    from .sessions import Sessions


class Clinic:
    def __init__(self, home: Path | None = None) -> None:
        self.database = database = Database(home or default_home())
        self.patients = Patients(database)
        self.calibration_runs = CalibrationRuns(database)
        self.calibrations = Calibrations(database)
        self.amplifiers = Amplifiers(database)
        self.recent_files = RecentFiles(self.database)
        self.protocols = Protocols(database)

    @cached_property
    def sessions(self) -> "Sessions":
        from .sessions import Sessions  # Too slow to load at launch.

        return Sessions(self.database)

    def close(self) -> None:
        self.database.close()
