"""Saying where the movements of a recorded file begin."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from PyQt6.QtWidgets import QCheckBox, QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.protocols.attempts import is_no_movement, is_prompt
from ...core.protocols.onsets import ONSET, OnsetSpec
from ...core.signals.channels import names_of
from ...core.signals.recording import Recording
from ...widgets.controls import Choice, TickList, column, form, label, panel
from ..shell.parts.dialog import Dialog, ask_to_open

_MARKERS, _TABLE = "markers", "table"


@dataclass(frozen=True)
class ImportedEvents:
    onsets: OnsetSpec
    are_prompts: bool
    rests: list[float]
    rests_were_prompts: bool
    rest_label: str | None


class OnsetsDialog(Dialog):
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
