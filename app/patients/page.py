"""The Patients page."""

from functools import partial

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QCheckBox, QLineEdit, QListWidget, QWidget

from ...core.base.text import tr
from ...core.clinic.patients import Patient
from ...widgets.controls import STRETCH, button, card, column, label, panel, row
from ...widgets.notices import Banner, MessageSlot, Placeholder
from ..shell.workstation import Workstation
from .details import PatientDetails, PatientDialog


class PatientsPage(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._listed: list[Patient] = []
        self.search = QLineEdit()
        self.search.setPlaceholderText(tr("Search codes and notes"))
        self.search.setAccessibleName(tr("Search codes and notes"))
        self.search.setClearButtonEnabled(True)
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Patients"))
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._no_match = label(tr("No patient matches."), "muted")
        self.with_archived = QCheckBox(tr("Show archived"))
        self.new_button = button(tr("New patient…"), self._add)
        self.banner = Banner()
        self.details = PatientDetails(station, self.banner)
        self.body = Placeholder(self.details)
        finder = card(
            "", self.search, self._no_match, (self.list, 1), self.with_archived, self.new_button
        )
        finder.setFixedWidth(230)
        self._content = panel(row(finder, (self.body, 1)))
        self.try_button = button(tr("Try the simulated patient"), self._try_simulated, "link")
        station.source_changed.connect(lambda: self.try_button.setVisible(not station.acquisition))
        heading = row(label(tr("Patients"), "title"), STRETCH, self.try_button)
        self.setLayout(
            column(MessageSlot(panel(heading), self.banner), (self._content, 1), spacing=4)
        )
        self.list.itemSelectionChanged.connect(self._select)
        station.activity_changed.connect(self._lock)
        station.patient_changed.connect(self.banner.hide)
        for changed in (
            self.search.textChanged,
            self.with_archived.toggled,
            station.patient_changed,
            station.store_changed,
        ):
            changed.connect(self._refresh)
        self._refresh()

    def _add(self) -> None:
        PatientDialog(self, self._station, None).open()

    def _try_simulated(self) -> None:
        if self._station.warm_up.is_running:
            self._station.page_requested.emit("signal")  # Which says that it is loading.
        self._station.warm_up.then(self._connect_simulated)

    def _connect_simulated(self) -> None:
        from ...core.sources.simulated import SimulatedPatient

        make = partial(SimulatedPatient, speed=self._station.speed)
        self._station.use_source(make(), reopen=lambda _: make())
        self._station.page_requested.emit("signal")

    def _select(self) -> None:
        if self.list.selectedItems():
            self._station.select_patient(self._listed[self.list.row(self.list.selectedItems()[0])])

    def _lock(self) -> None:
        is_busy = self._station.activity is not None
        self._content.setEnabled(not is_busy)
        self.banner.say(
            tr("End the recording or session before changing patients.") if is_busy else ""
        )

    def _refresh(self) -> None:
        patients, present = self._station.clinic.patients, self._station.patient
        listed = patients.search(self.search.text(), with_archived=self.with_archived.isChecked())
        with QSignalBlocker(self.list):
            if listed != self._listed:
                self._listed = listed
                self.list.clear()
                self.list.addItems(
                    p.code + (tr(" (archived)") if p.archived else "") for p in listed
                )
            self.list.setCurrentRow(listed.index(present) if present in listed else -1)
        self._no_match.setVisible(not listed and bool(self.search.text()))
        if present:
            self.details.refresh()
            self.body.show_content()
        elif patients.search(with_archived=True):
            self.body.show_empty(
                tr("No patient is selected"), tr("Choose one in the list, or add a new one.")
            )
        else:
            welcome = tr(
                "Add a patient, connect the amplifier, and calibrate. With no amplifier at hand, "
                "the simulated patient lets you try everything."
            )
            self.body.show_empty(
                tr("Welcome to Premotor"), welcome, (tr("Add the first patient"), self._add)
            )
