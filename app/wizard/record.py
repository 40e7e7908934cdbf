"""Step 4: recording the movements, or importing and pooling recordings."""

from collections import Counter

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QProgressBar

from ...core.analysis.requirements import MIN_MOVEMENTS, require_poolable
from ...core.clinic.sittings import Take, TakeKind
from ...core.clinic.takes import LoadedTake, count_good, import_take, load_take
from ...core.errors import PremotorError
from ...core.online.onset_watch import OnsetKind
from ...core.progress import Progress, portions
from ...core.protocols.attempts import WINDOW_S
from ...core.protocols.schedule import TrialSchedule
from ...core.text import tr
from ...widgets.controls import card, column, label, row
from .. import words
from ..dialogs.onsets import ImportedEvents, OnsetsDialog
from ..file_opener import FileOpener, Opened
from ..onset_picker import resolved
from ..tasks import TaskBar
from ..workstation import Workstation
from .recording_panel import RecordingPanel, interruption
from .step import Draft, Step


class RecordStep(Step):
    title = tr("Record")
    instruction = tr(
        "The patient follows the cues on their screen. Esc pauses. Or import a recording."
    )

    def __init__(self, station: Workstation, draft: Draft, tasks: TaskBar) -> None:
        super().__init__(station, draft, tasks)
        self._listed: list[Take] = []
        self._unticked: set[str] = set()
        self._n_other = 0
        self._last_import: ImportedEvents | None = None
        self.panel = RecordingPanel(station, tasks, self._start)
        self.count, self._progress, self._remark = (
            label(role="figure"),
            QProgressBar(),
            label(role="muted", wrap=True),
        )
        self._progress.setTextVisible(False)
        self.takes = QListWidget()
        self.takes.setAccessibleName(tr("Recordings to use"))
        self.takes.setWordWrap(True)
        self.opener = FileOpener(tr("Import a recording…"), station, tasks, self._ask_for_onsets)
        pooling = label(tr("Tick earlier days to pool them with today."), "muted", wrap=True)
        side = column(
            card(tr("Good trials"), self.count, self._progress, self._remark),
            (card(tr("Recordings to use"), pooling, (self.takes, 1), self.opener), 1),
        )
        self.setLayout(row((card("", (self.panel, 1)), 2), (side, 1)))
        self.panel.cue_changed.connect(self._show_live_count)
        self.panel.ended.connect(self._recorded)
        self.takes.itemChanged.connect(self._ticked)
        tasks.busy_changed.connect(self._refresh_if_shown)

    def enter(self) -> None:
        sitting = self.draft.require_sitting()
        self._load(
            [
                take
                for take in self._available()
                if take.sitting.key == sitting.key and take.key not in self._unticked
            ]
        )
        self._refresh()

    def obstacle(self) -> str:
        # Rejected trials count here, because the next step can take them back.
        missing = MIN_MOVEMENTS - sum(len(take.trials) for take in self.draft.takes)
        return (
            tr("Record or import at least {count} more movements.", count=missing)
            if missing > 0
            else ""
        )

    def leave(self) -> None:
        require_poolable([each.recording for each in self.draft.takes])
        if len({each.take.cue_locked for each in self.draft.takes}) > 1:
            raise PremotorError(
                tr("Self-paced movements and prompted attempts cannot be pooled."),
                tr("Untick one kind."),
            )

    def _available(self) -> list[Take]:
        sitting = self.draft.require_sitting()
        takes = self.station.clinic.sittings.takes_of(sitting.patient_key)
        return [
            take
            for take in reversed(takes)
            if take.kind != TakeKind.EYES
            and take.sitting.arm == sitting.arm
            and (take.cue_locked == sitting.is_prompted or take.sitting.key == sitting.key)
        ]

    def _load(self, wanted: list[Take], fault: PremotorError | None = None) -> None:
        loaded = {each.take.key for each in self.draft.takes}
        missing = [take for take in wanted if take.key not in loaded]

        def work(progress: Progress) -> list[LoadedTake]:
            return [load_take(take, part) for take, part in portions(progress, missing)]

        if missing:
            self.tasks.run(tr("Finding the trials"), work, self.draft.takes.extend)
        if fault:
            self.tasks.banner.say(interruption(fault), "danger")

    def _start(self) -> None:
        sitting = self.draft.require_sitting()
        protocol, onsets = sitting.protocol, resolved(sitting.onsets, self.station)
        done = count_good(each for each in self.draft.takes if self._is_recorded_today(each.take))
        if done.total() >= protocol.n_movements:
            done = Counter()  # The protocol is complete, so this is a second round of it.
        self._n_other = count_good(self.draft.takes).total() - done.total()
        cue_locked = sitting.is_prompted
        emg = onsets.detail if onsets.kind == OnsetKind.EMG else ""
        take = self.station.clinic.sittings.new_take(sitting, TakeKind.RECORDED, emg, cue_locked)
        schedule = TrialSchedule(
            protocol, done, cue_locked=cue_locked, names_from_onsets=len(onsets.labels) > 1
        )
        self.station.require_signal().source.use_arm(sitting.arm)
        self.panel.record(take, schedule, onsets, protocol.minutes)

    def _is_recorded_today(self, take: Take) -> bool:
        return (
            take.kind == TakeKind.RECORDED and take.sitting.key == self.draft.require_sitting().key
        )

    def _recorded(self, take: Take, fault: PremotorError | None) -> None:
        self._load([take] if take.path.exists() else [], fault)
        self._refresh()

    def _ask_for_onsets(self, opened: Opened) -> None:
        recording = opened.first
        require_poolable([*(each.recording for each in self.draft.takes), recording])

        def copy(events: ImportedEvents) -> None:
            self._last_import = events
            take = self.station.clinic.sittings.new_take(
                self.draft.require_sitting(), TakeKind.IMPORTED, "", events.are_prompts
            )
            self.tasks.run(
                tr("Importing"),
                lambda p: import_take(
                    take, recording, events.onsets, p, events.rests, events.rests_were_prompts
                ),
                self.draft.takes.append,
            )

        window_s = self.draft.require_sitting().protocol.attempt_s or WINDOW_S
        dialog = OnsetsDialog(self, recording, self.draft.is_prompted, window_s, copy)
        if self._last_import:
            dialog.choose_like(self._last_import)
        dialog.open()

    def _ticked(self, item: QListWidgetItem) -> None:
        key = self._listed[self.takes.row(item)].key
        if item.checkState() == Qt.CheckState.Checked:
            self._unticked.discard(key)
            self._load([take for take in self._available() if take.key == key])
        else:
            self._unticked.add(key)
            self.draft.takes[:] = [each for each in self.draft.takes if each.take.key != key]
            self._refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self._refresh()

    def _refresh(self) -> None:
        self._listed = self._available()
        loaded = {each.take.key: each for each in self.draft.takes}
        with QSignalBlocker(self.takes):
            # Items are reused, because this can run while one of them is being clicked.
            while self.takes.count() < len(self._listed):
                self.takes.addItem(QListWidgetItem())
            for n, take in enumerate(self._listed):
                item = self.takes.item(n)
                item.setText(_describe(take, loaded.get(take.key)))
                item.setCheckState(
                    Qt.CheckState.Checked if take.key in loaded else Qt.CheckState.Unchecked
                )
            while self.takes.count() > len(self._listed):
                self.takes.takeItem(len(self._listed))
        is_free = not self.tasks.is_busy and self.panel.recording is None
        self.takes.setEnabled(is_free)
        self.opener.setEnabled(is_free)
        n_good = count_good(self.draft.takes).total()
        self.panel.start_button.setText(tr("Record more") if n_good else tr("Start recording"))
        n_rejected = sum(len(each.trials) for each in self.draft.takes) - n_good
        self._show_count(
            n_good,
            tr("{count} rejected; see the next step.", count=n_rejected) if n_rejected else "",
        )
        self.changed.emit()

    def _show_live_count(self) -> None:
        schedule = self.panel.recording.schedule
        assert isinstance(schedule, TrialSchedule)
        blocks = schedule.protocol.blocks
        remark = tr("Block {block} of {blocks}.", block=schedule.block, blocks=blocks)
        if not self.draft.require_sitting().is_prompted:
            repeated = tr("Repeated, as too early or missed: {count}.", count=schedule.n_repeated)
            remark = f"{remark} {repeated}"
        self._show_count(schedule.n_good + self._n_other, remark, self._n_other)

    def _show_count(self, n_good: int, remark: str, n_other: int = 0) -> None:
        goal = self.draft.require_sitting().protocol.n_movements + n_other
        self.count.setText(
            tr("{count} of {total}", count=n_good, total=goal) if n_good <= goal else str(n_good)
        )
        self._progress.setRange(0, goal)
        self._progress.setValue(min(n_good, goal))
        self._remark.setText(remark)


def _describe(take: Take, loaded: LoadedTake | None) -> str:
    origin = tr("imported") if take.kind == TakeKind.IMPORTED else tr("recorded")
    parts = [words.when(take.created), origin, words.mode(take.cue_locked)]
    if loaded:
        parts.append(tr("{count} good", count=count_good([loaded]).total()))
        parts += [tr("simulated")] if loaded.recording.simulated else []
    return ", ".join(parts)
