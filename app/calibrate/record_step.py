"""Step 4: recording the movements, or importing and pooling recordings."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QListWidgetItem, QProgressBar, QWidget

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress, portions
from ...core.base.text import tr
from ...core.calibration.requirements import MIN_MOVEMENTS, require_poolable
from ...core.calibration.sequential import Answer
from ...core.clinic.calibrations import RecordingKind, StoredRecording
from ...core.clinic.reviewed_recordings import (
    ReviewedRecording,
    count_good,
    fit_so_far,
    import_recording,
    load_reviewed,
)
from ...core.clinic.wording import mode_text, when_text
from ...core.decoders.selection import ChannelChoice
from ...core.online.answering import Answering, can_answer
from ...core.online.onset_watch import OnsetKind
from ...core.protocols.attempts import WINDOW_S, is_no_movement, is_prompt
from ...core.protocols.onsets import ONSET, OnsetSpec
from ...core.protocols.schedule import TrialSchedule
from ...core.signals.channels import names_of
from ...core.signals.cues import CueKind
from ...core.signals.recording import Recording
from ...widgets.controls import Choice, TickList, card, column, form, label, panel, row
from ..shell.parts.dialog import Dialog, ask_to_open
from ..shell.parts.file_opener import FileOpener, Opened
from ..shell.parts.recording_panel import RecordingPanel, interruption
from .step import Step

_MARKERS, _TABLE = "markers", "table"


class RecordStep(Step):
    title = tr("Record")
    instruction = tr(
        "The patient follows the cues on their screen. Esc pauses. Or import a recording."
    )

    def build(self) -> None:
        self._listed: list[StoredRecording] = []
        self._unticked: set[str] = set()
        self._n_other = 0
        self._answering: Answering | None = None
        self._last_import: ImportedEvents | None = None
        self.panel = RecordingPanel(self.station, self.tasks, self._start)
        self.count, self._progress = label(role="figure"), QProgressBar()
        self._remark = label(role="muted", wrap=True)
        self.answered = label(wrap=True)
        self._progress.setTextVisible(False)
        self.recording_list = TickList()
        self.recording_list.setAccessibleName(tr("Recordings to use"))
        self.recording_list.setWordWrap(True)
        self.opener = FileOpener(
            tr("Import a recording…"), self.station, self.tasks, self._ask_for_onsets
        )
        pooling = label(tr("Tick earlier days to pool them with today."), "muted", wrap=True)
        side = column(
            card(tr("Good trials"), self.count, self._progress, self.answered, self._remark),
            (card(tr("Recordings to use"), pooling, (self.recording_list, 1), self.opener), 1),
        )
        self.setLayout(row((card("", (self.panel, 1)), 2), (side, 1)))
        self.panel.cue_changed.connect(self._show_live_count)
        self.panel.ended.connect(self._recorded)
        self.recording_list.itemChanged.connect(self._ticked)
        self.tasks.busy_changed.connect(self._refresh_if_shown)

    def enter(self) -> None:
        run = self.draft.require_run()
        self.panel.prepare(run.arm)
        today = [stored for stored in self._available() if stored.run.key == run.key]
        self._load([stored for stored in today if stored.key not in self._unticked])
        self._refresh()

    def obstacle(self) -> str:
        # Rejected trials count here, because the next step can take them back.
        missing = MIN_MOVEMENTS - sum(len(each.trials) for each in self.draft.recordings)
        more = tr("Record or import at least {count} more movements.", count=missing)
        return more if missing > 0 else ""

    def leave(self) -> None:
        require_poolable([each.recording for each in self.draft.recordings])
        if len({each.stored.cue_locked for each in self.draft.recordings}) > 1:
            raise PremotorError(
                tr("Self-paced movements and prompted attempts cannot be pooled."),
                tr("Untick one kind."),
            )

    def _available(self) -> list[StoredRecording]:
        run = self.draft.require_run()
        recordings = self.station.clinic.calibration_runs.recordings_of(run.patient_key)
        return [
            stored
            for stored in reversed(recordings)
            if stored.kind != RecordingKind.EYES
            and stored.run.arm == run.arm
            and (stored.cue_locked == run.is_prompted or stored.run.key == run.key)
        ]

    def _load(self, wanted: list[StoredRecording], fault: PremotorError | None = None) -> None:
        loaded = {each.stored.key for each in self.draft.recordings}
        missing = [stored for stored in wanted if stored.key not in loaded]

        def work(progress: Progress) -> list[ReviewedRecording]:
            return [load_reviewed(stored, part) for stored, part in portions(progress, missing)]

        if missing:
            self.tasks.run(tr("Finding the trials"), work, self.draft.recordings.extend)
        if fault:
            self.tasks.banner.say(interruption(fault), "danger")

    def _start(self) -> None:
        run, live = self.draft.require_run(), self.station.require_signal()
        protocol, onsets = run.protocol, run.onsets.resolved(live.info.channels)
        done = count_good(
            each
            for each in self.draft.recordings
            if each.stored.kind == RecordingKind.RECORDED and each.stored.run.key == run.key
        )
        if done.total() >= protocol.n_movements:
            done = Counter()  # The protocol is complete, so this is a second round of it.
        self._n_other = count_good(self.draft.recordings).total() - done.total()
        cue_locked = run.is_prompted
        emg = onsets.detail if onsets.kind == OnsetKind.EMG else ""
        stored = self.station.clinic.calibration_runs.new_recording(
            run, RecordingKind.RECORDED, emg, cue_locked
        )
        schedule = TrialSchedule(
            protocol, done, cue_locked=cue_locked, names_from_onsets=len(onsets.labels) > 1
        )
        live.source.use_arm(run.arm)
        go = CueKind.MOVE_NOW if cue_locked else CueKind.MOVE
        self._answering = None
        if cue_locked and can_answer(protocol):
            draft, choice = self.draft, ChannelChoice(exclude=self.draft.excluded)
            own = [
                r for r in draft.recordings if r.stored.run.key == run.key and r.stored.cue_locked
            ]
            learn = partial(fit_so_far, own, stored, choice, draft.eye_block)
            self._answering = Answering(
                live.ring, live.info.channels, schedule, learn, draft.answers
            )
        lesson = None if done.total() else go
        self.panel.record(stored, schedule, onsets, protocol.minutes, lesson, self._answering)

    def _recorded(self, stored: StoredRecording, fault: PremotorError | None) -> None:
        self._load([stored] if stored.path.exists() else [], fault)
        if self._answering and self._answering.ended_early and not fault:
            self.draft.ended_early = stored.key
            why = tr(
                "The recording ended early, because the detector already tells this patient's "
                "attempts from keeping still. Press Next."
            )
            self.tasks.banner.say(why, "good")
        self._refresh()

    def _ask_for_onsets(self, opened: Opened) -> None:
        recording = opened.first
        require_poolable([*(each.recording for each in self.draft.recordings), recording])

        def copy(events: ImportedEvents) -> None:
            self._last_import = events
            stored = self.station.clinic.calibration_runs.new_recording(
                self.draft.require_run(), RecordingKind.IMPORTED, "", events.are_prompts
            )
            self.tasks.run(
                tr("Importing"),
                lambda p: import_recording(
                    stored, recording, events.onsets, p, events.rests, events.rests_were_prompts
                ),
                self.draft.recordings.append,
            )

        window_s = self.draft.require_run().protocol.attempt_s or WINDOW_S
        dialog = OnsetsDialog(self, recording, self.draft.is_prompted, window_s, copy)
        if self._last_import:
            dialog.choose_like(self._last_import)
        dialog.open()

    def _ticked(self, item: QListWidgetItem) -> None:
        key = self._listed[self.recording_list.row(item)].key
        if item.checkState() == Qt.CheckState.Checked:
            self._unticked.discard(key)
            self._load([stored for stored in self._available() if stored.key == key])
        else:
            self._unticked.add(key)
            self.draft.recordings[:] = [
                each for each in self.draft.recordings if each.stored.key != key
            ]
            self._refresh()

    def _refresh_if_shown(self) -> None:
        if self.isVisible():
            self._refresh()

    def _refresh(self) -> None:
        self._listed = self._available()
        loaded = {each.stored.key: each for each in self.draft.recordings}
        rows = [(_describe(s, loaded.get(s.key)), s.key in loaded) for s in self._listed]
        self.recording_list.set_rows(rows)
        is_free = not self.tasks.is_busy and self.panel.recording is None
        self.recording_list.setEnabled(is_free)
        self.opener.setEnabled(is_free)
        n_good = count_good(self.draft.recordings).total()
        self.panel.start_button.setText(tr("Record more") if n_good else tr("Start recording"))
        n_rejected = sum(len(each.trials) for each in self.draft.recordings) - n_good
        rejected = tr("{count} rejected; see the next step.", count=n_rejected)
        remark = rejected if n_rejected else ""
        if self.draft.is_cut_short:
            remark = (
                tr("That is enough. “Record more” adds the rest of the protocol.") + f" {remark}"
            )
        self._show_count(n_good, remark, n_good if self.draft.is_cut_short else None)
        self.changed.emit()

    def _show_live_count(self) -> None:
        schedule = self.panel.recording.schedule
        assert isinstance(schedule, TrialSchedule)
        blocks = schedule.protocol.blocks
        remark = tr("Block {block} of {blocks}.", block=schedule.block, blocks=blocks)
        if not self.draft.require_run().is_prompted:
            repeated = tr("Repeated, as too early or missed: {count}.", count=schedule.n_repeated)
            remark = f"{remark} {repeated}"
        elif self._answering and self._answering.ended_early:
            remark = tr("This is the last trial.")
        elif self._answering and not self._answering.is_answering:
            first = tr("From the second, the drawn arm answers after each prompt.")
            remark += " " + (
                first if schedule.block == 1 else tr("No detector is ready to answer.")
            )
        goal = schedule.protocol.n_movements + self._n_other
        self._show_count(schedule.n_good + self._n_other, remark, goal)

    def _show_count(self, n_good: int, remark: str, goal: int | None) -> None:
        goal = goal or self.draft.require_run().protocol.n_movements
        self.count.setText(
            tr("{count} of {total}", count=n_good, total=goal) if n_good <= goal else str(n_good)
        )
        self._progress.setRange(0, goal)
        self._progress.setValue(min(n_good, goal))
        self._remark.setText(remark)
        self.answered.setText(_count_answers(self.draft.answers))
        self.answered.setVisible(bool(self.draft.answers))


@dataclass(frozen=True)
class ImportedEvents:
    """The user's answer to `OnsetsDialog`."""

    onsets: OnsetSpec
    are_prompts: bool
    rests: list[float]
    rests_were_prompts: bool
    rest_label: str | None


class OnsetsDialog(Dialog):
    """Asks where the trials of an imported recording begin."""

    def __init__(
        self,
        parent: QWidget,
        recording: Recording,
        expects_prompts: bool,
        window_s: float,
        on_done: Callable[[ImportedEvents], None],
    ) -> None:
        super().__init__(parent, tr("Where do the trials begin?"), tr("Use this recording"))
        self._recording, self._on_done = recording, on_done
        self._labels = list(counts := recording.event_counts())
        self.source = Choice(_sources(recording))
        self.markers = TickList()
        self.markers.ensurePolished()  # Or the rows overlap, and jump apart at the first click.
        likely = {name for name in counts if is_prompt(name, ())} if expects_prompts else {ONSET}
        self.markers.set_rows([(f"{name}  ({n})", name in likely) for name, n in counts.items()])
        self.markers.setFixedHeight(130)
        self.cued = QCheckBox(tr("These are prompts to try, not measured onsets"))
        self.cued.setChecked(expects_prompts)
        marked = [(tr("At the marker “{name}”", name=name), name) for name in counts]
        no_movement = next(filter(is_no_movement, counts), None)
        self.rests = Choice([(tr("The time before each prompt"), None), *marked], no_movement)
        self.were_prompts = QCheckBox(
            tr("Each rest began with a “do not move” sign and sound of its own")
        )
        self.were_prompts.setChecked(no_movement is not None)
        length = tr(
            "Each attempt is taken to last {seconds:g} s, as in the protocol.", seconds=window_s
        )
        self._about_rests = panel(
            column(form((tr("Rests"), self.rests)), self.were_prompts, label(length, "muted", True))
        )
        about = tr(
            "{minutes:.1f} minutes, {count} EEG channels at {sfreq:g} Hz.",
            minutes=recording.duration / 60,
            count=len(names_of(recording.channels, "eeg")),
            sfreq=recording.sfreq,
        )
        self.lay_out(
            label(about, "muted"),
            form((tr("Trials"), self.source)),
            self.markers,
            self.cued,
            self._about_rests,
        )
        for choice in (self.source, self.rests):
            choice.on_change(self._enable_markers)
        self.cued.toggled.connect(self._enable_markers)
        self._enable_markers()

    def choose_like(self, earlier: ImportedEvents) -> None:
        """The runs of one person are marked alike."""
        self.cued.setChecked(earlier.are_prompts)
        self.rests.choose(earlier.rest_label)
        self.were_prompts.setChecked(earlier.rests_were_prompts)
        if not isinstance(earlier.onsets, list):
            self.source.choose(earlier.onsets)
            return
        ticked = {event.label for event in earlier.onsets}
        self.markers.tick_only([n for n, name in enumerate(self._labels) if name in ticked])

    def apply(self) -> None:
        spec = self.source.value
        if spec == _TABLE:
            spec = ask_to_open(self, tr("Table of onsets"), "*.csv *.tsv *.txt")
        elif spec == _MARKERS:
            ticked = {self._labels[n] for n in self.markers.ticked()}
            spec = [event for event in self._recording.events if event.label in ticked]
        if not spec:
            raise PremotorError(
                tr("No trials are chosen."),
                tr("Tick the markers of the movements or prompts, or choose a table."),
            )
        rest = self.rests.value if self.cued.isChecked() else None
        if isinstance(spec, list) and any(event.label == rest for event in spec):
            raise PremotorError(
                tr("“{name}” cannot mark both prompts and rests.", name=rest),
                tr("Untick it, or choose other rests."),
            )
        rests = [event.time for event in self._recording.events if event.label == rest]
        were_prompts = self.were_prompts.isChecked()
        self._on_done(ImportedEvents(spec, self.cued.isChecked(), rests, were_prompts, rest))

    def _enable_markers(self) -> None:
        self.markers.setEnabled(self.source.value == _MARKERS)
        self._about_rests.setEnabled(self.cued.isChecked())
        self.were_prompts.setEnabled(self.rests.value is not None)


def _count_answers(answers: list[Answer]) -> str:
    real, still = ([a.is_answered for a in answers if a.is_real == kind] for kind in (True, False))
    return tr(
        "Prompts answered: {real} of {n_real}\nNo-movement prompts answered: {still} of {n_still}",
        real=sum(real),
        n_real=len(real),
        still=sum(still),
        n_still=len(still),
    )


def _describe(stored: StoredRecording, loaded: ReviewedRecording | None) -> str:
    origin = tr("imported") if stored.kind == RecordingKind.IMPORTED else tr("recorded")
    parts = [when_text(stored.created), origin, mode_text(stored.cue_locked)]
    if loaded:
        parts.append(tr("{count} good", count=count_good([loaded]).total()))
        parts += [tr("simulated")] if loaded.recording.simulated else []
    return ", ".join(parts)


def _sources(recording: Recording) -> Iterator[tuple[str, str]]:
    muscles = names_of(recording.channels, "emg")
    if recording.event_counts():
        yield tr("At markers in the file"), _MARKERS
    for name in muscles:
        yield tr("At muscle activity on {name}", name=name), f"emg:{name}"
    for name in names_of(recording.channels, "stim") + names_of(recording.channels, "misc"):
        yield tr("At pulses on {name}", name=name), f"trigger:{name}"
    for name in muscles:
        for rule, paper in (("lew", "Lew"), ("gudino", "Gudiño-Mendoza")):
            text = tr("{name} by the rule of {paper} (fires on heartbeats)", name=name, paper=paper)
            yield text, f"emg-{rule}:{name}"
    yield tr("At the times in a table…"), _TABLE
