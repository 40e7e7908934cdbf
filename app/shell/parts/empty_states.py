"""What a page says when it needs a patient and has none."""

from ....core.base.text import tr
from ....widgets.notices import Placeholder
from ..workstation import Workstation


def ask_for_patient(body: Placeholder, station: Workstation, why: str) -> None:
    choose = tr("Choose a patient"), lambda: station.page_requested.emit("patients")
    body.show_empty(tr("No patient is selected"), why, choose)
