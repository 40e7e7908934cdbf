"""A decoder's features at chosen moments of each trial, as the papers cut them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.errors import PremotorError
from ...base.text import tr
from ...decoders.band_filter import whole_bands
from ...decoders.base import SIGNAL_RATE, Decoder, Examples
from ...dsp.bridging import bridged, marked_samples
from ...signals.recording import Recording
from ..recordings import MOVEMENT_S, Span, StudyRun, StudyTrial, trials_of

_ROWS_AT_ONCE = 500
_MIN_RESTS = 8


@dataclass(frozen=True)
class Windows:
    """The features of windows, one in each row."""

    rows: Floats
    trial: Indices
    label: Indices
    """0 for rest and 1 + the movement; on a curve, the index of the time."""
    end: Floats
    """Seconds into its recording."""

    def of_trials(self, trials: Indices) -> "Windows":
        kept = np.isin(self.trial, trials)
        return Windows(self.rows[kept], self.trial[kept], self.label[kept], self.end[kept])

    def joined(self, other: "Windows") -> "Windows":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Windows(*map(np.concatenate, pairs))

    def examples(self, n_movements: int, labels: Indices | None = None) -> Examples:
        """For training, by their own labels or by `labels`."""
        labels = self.label if labels is None else labels
        if labels.all() or not labels.any():
            raise _too_little_rest(
                tr("All the rest, or all the movement, lies in one part of the recordings.")
            )
        moving = labels > 0
        rest, movement = self.rows[~moving], self.rows[moving]
        return Examples(rest, movement, labels[moving] - 1, n_movements, self.trial[moving])


@dataclass(eq=False)
class FilteredRuns:
    """Each run is filtered once, whole, and on its own. Trials are numbered in order of time."""

    runs: Sequence[StudyRun]
    decoder: Decoder
    bands: list[Floats]
    channels: list[str]

    def __post_init__(self) -> None:
        self.trials = trials_of(self.runs)
        self.movements = sorted({trial.movement for trial in self.trials})
        self.movement = np.array([self.movements.index(trial.movement) for trial in self.trials])

    @staticmethod
    def of(
        runs: Sequence[StudyRun], decoder: Decoder, channels: list[str], offline: bool
    ) -> "FilteredRuns":
        """Filter these channels into the decoder's bands: causally, or with zero phase."""
        bands = [_bands(run.recording, decoder, channels, offline) for run in runs]
        return FilteredRuns(runs, decoder, bands, channels)

    def class_windows(self, active: Span, step_s: float, rest_from_s: float = 0.0) -> Windows:
        """Windows that lie wholly within each trial's rest, and within `active` around its onset.

        They are counted back from the span's end. Rest begins `rest_from_s` late if it has room.
        """
        length = self.decoder.window_s

        def ends(start: float, stop: float) -> list[float]:
            return np.arange(stop, start + length - 1e-6, -step_s)[::-1].tolist()

        def moments(trial: StudyTrial) -> list[tuple[float, int]]:
            start, stop = trial.rest
            resting = ends(max(start, min(start + rest_from_s, stop - length)), stop)
            moving = ends(trial.onset + active[0], trial.onset + active[1])
            label = 1 + self.movements.index(trial.movement)
            return [(t, 0) for t in resting] + [(t, label) for t in moving]

        return self._cut(moments)

    def require_classes(self, windows: Windows) -> None:
        """Refuse windows among which rest is scarce, or a movement is missing."""
        for n, movement in enumerate(self.movements, start=1):
            if len(set(windows.trial[windows.label == n])) < min(2, sum(self.movement == n - 1)):
                raise PremotorError(
                    tr("Fewer than two trials of “{name}” have a whole window.", name=movement),
                    tr("Check the gaps and the stretches marked as bad, or leave this class out."),
                )
        count = len(set(windows.trial[windows.label == 0]))
        needed = min(_MIN_RESTS, (len(self.trials) + 1) // 2)
        if count < needed:
            raise _too_little_rest(
                tr(
                    "There is too little rest: {count} of {total} trials have {seconds:g} s of it "
                    "that is clear of movements and of marks, and {needed} are needed.",
                    count=count,
                    total=len(self.trials),
                    seconds=self.decoder.window_s,
                    needed=needed,
                )
            )

    def warnings(self, windows: Windows) -> list[str]:
        """What a reader must know about these class windows."""
        resting = windows.label == 0
        previous = np.array([trial.previous for trial in self.trials])[windows.trial]
        is_early = windows.end - self.decoder.window_s < previous + MOVEMENT_S - 1e-6
        n_early = len(set(windows.trial[resting & is_early]))
        n_restless = len(self.trials) - len(set(windows.trial[resting]))
        notes = []
        if n_restless:
            notes.append(tr("Trials with no whole window of rest: {count}.", count=n_restless))
        if n_early:
            notes.append(holds_previous(tr("rest"), n_early, len(self.trials)))
        return notes

    def curve(self, times: Floats, anchor: Callable[[StudyTrial], float | None]) -> Windows:
        """A window ending at each of these times after each trial's anchor."""

        def moments(trial: StudyTrial) -> list[tuple[float, int]]:
            zero = anchor(trial)
            return [] if zero is None else [(zero + t, n) for n, t in enumerate(times)]

        return self._cut(moments)

    def _cut(self, moments: Callable[[StudyTrial], list[tuple[float, int]]]) -> Windows:
        rows, numbers, n_before, seconds = [], [], 0, self.decoder.window_s
        length = round(seconds * SIGNAL_RATE)
        for run, bands in zip(self.runs, self.bands, strict=True):
            # Rounded down, so that no window reaches past its time.
            wanted = [
                (int(np.floor(time * SIGNAL_RATE + 1e-6)), n_before + n, label)
                for n, trial in enumerate(run.trials)
                for time, label in moments(trial)
                if not run.recording.is_marked_bad(time - seconds, time)
            ]
            table = np.array(wanted, dtype=int).reshape(-1, 3)
            table = table[(table[:, 0] >= length) & (table[:, 0] < len(bands))]
            n_missing = np.cumsum(np.isnan(bands[:, 0, 0]))
            table = table[n_missing[table[:, 0]] == n_missing[table[:, 0] - length]]
            for part in np.array_split(table[:, 0], 1 + len(table) // _ROWS_AT_ONCE):
                rows.append(self.decoder.describe(bands, part).astype(np.float32))
            numbers.append(table)
            n_before += len(run.trials)
        end, trial, label = np.concatenate(numbers).T
        return Windows(np.concatenate(rows), trial, label, (end + 1) / SIGNAL_RATE)


def holds_previous(what: str, count: int, total: int) -> str:
    """The warning that `what` overlaps the movement before it."""
    return tr(
        "In {count} of {total} trials the {what} begins within {seconds:g} s of the previous "
        "movement, and so holds part of it. Leave more time between the movements.",
        count=count,
        total=total,
        what=what,
        seconds=MOVEMENT_S,
    )


def _too_little_rest(cause: str) -> PremotorError:
    return PremotorError(
        cause, tr("Name the rest events (--rest), or leave 7 s or more between the movements.")
    )


def _bands(recording: Recording, decoder: Decoder, channels: list[str], offline: bool) -> Floats:
    """No filter sees what is marked as bad: the causal ones start again after it, as at a gap."""
    eeg, sfreq, spans = recording.pick(channels), recording.sfreq, recording.bad_spans
    if offline:
        eeg = bridged(eeg, sfreq, spans)
    elif spans:
        eeg = np.where(marked_samples(len(eeg), sfreq, spans)[:, None], np.nan, eeg)
    return whole_bands(decoder, eeg, sfreq, offline)
