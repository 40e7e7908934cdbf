"""A therapy session as a PDF report and as a CSV table."""

import io
import textwrap
import warnings
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from ..analysis.score_words import evidence_title
from ..decoders.registry import decoder_class
from ..disk import write_atomically
from ..files.tables import write_table
from ..online.session_log import moves_made
from ..text import tr
from .patients import Patient
from .review import SessionReview, clock_text, describe, figures
from .therapy import TherapyPlan

_A4_INCHES = (8.27, 11.69)
_LEFT, _TOP, _BOTTOM, _LINE = 0.1, 0.94, 0.08, 0.019
_LINE_CHARACTERS = 88
_INK, _MUTED, _ACCENT, _WARNING = "#1b2733", "#566573", "#0b6e8a", "#a04a00"
_LOGGED_KINDS = (
    "arm",
    "disarm",
    "pause",
    "resume",
    "sensitivity",
    "false-start",
    "rest-check",
    "fault",
    "warning",
    "note",
)


def write_csv(review: SessionReview, path: Path) -> None:
    """Every entry of the log, one a row."""
    entries = sorted(review.log.entries, key=lambda entry: entry.time)
    rows = [
        (round(e.time, 3), e.kind, e.text, e.value, e.held, review.summary.simulated)
        for e in entries
    ]
    write_table(path, ("time_s", "kind", "text", "value", "held", "simulated"), rows)


def write_pdf(review: SessionReview, patient: Patient, path: Path) -> None:
    pages = _Pages()
    _heading(pages, review, patient)
    for name, value in figures(review.summary):
        pages.row(name, value)
    pages.skip()
    for caution in _cautions(review):
        pages.paragraph(caution, _MUTED)
    _timeline(pages, review)
    pages.line(tr("Log"), size=12, weight="bold")
    for entry in review.log.entries:
        if entry.kind in _LOGGED_KINDS:
            pages.row(clock_text(entry.time), describe(entry) or "", indent=0.07)
    content = io.BytesIO()
    with warnings.catch_warnings(), PdfPages(content) as pdf:
        warnings.filterwarnings("ignore", "Glyph")  # A letter that the font lacks becomes a box.
        for number, figure in enumerate(pages.figures, start=1):
            footer = tr("Premotor is research software, not a certified medical device.")
            figure.text(_LEFT, 0.04, footer, size=8, color=_MUTED)
            figure.text(
                0.9, 0.04, f"{number} / {len(pages.figures)}", size=8, color=_MUTED, ha="right"
            )
            pdf.savefig(figure)
    write_atomically(path, content.getvalue())


class _Pages:
    def __init__(self) -> None:
        self.figures = [Figure(_A4_INCHES)]
        self.y = _TOP

    def line(self, text: str, color: str = _INK, size: float = 9.5, weight: str = "normal") -> None:
        self._put(_LEFT, text, color, size, weight)
        self.skip(size / 9.5)

    def paragraph(self, text: str, color: str) -> None:
        for line in textwrap.wrap(text, _LINE_CHARACTERS + 12):
            self.line(line, color, size=8.5)

    def row(self, name: str, value: str, indent: float = 0.26) -> None:
        self._put(_LEFT, name, _MUTED)
        for line in textwrap.wrap(value, round(_LINE_CHARACTERS * (0.8 - indent) / 0.8)) or [""]:
            self._put(_LEFT + indent, line, _INK)
            self.skip()

    def skip(self, lines: float = 1.0) -> None:
        self.y -= lines * _LINE

    def _put(
        self, x: float, text: str, color: str, size: float = 9.5, weight: str = "normal"
    ) -> None:
        if self.y < _BOTTOM:
            self.figures.append(Figure(_A4_INCHES))
            self.y = _TOP
        self.figures[-1].text(
            x, self.y, text, color=color, size=size, weight=weight, parse_math=False
        )


def _heading(pages: _Pages, review: SessionReview, patient: Patient) -> None:
    stored, plan = review.stored, review.plan
    pages.line(tr("Therapy session"), _ACCENT, size=18, weight="bold")
    if review.summary.simulated:
        pages.line(
            tr("Simulated data: these figures prove nothing about accuracy."),
            _WARNING,
            weight="bold",
        )
    pages.row(tr("Patient"), patient.code)
    pages.row(tr("Date"), stored.created[:16].replace("T", " "))
    pages.row(tr("Arm"), tr("Left") if plan.arm == "left" else tr("Right"))
    pages.row(
        tr("Calibration"),
        f"{stored.calibration.created[:10]}, {decoder_class(stored.calibration.method).title}",
    )
    pages.row(tr("Mode"), _mode(plan))
    pages.row(tr("Robot"), plan.robot_url or tr("None (practice)"))
    pages.row(tr("Goal"), tr("{count} repetitions", count=plan.goal))
    pages.skip()


def _mode(plan: TherapyPlan) -> str:
    if plan.window_s:
        return tr("Prompted attempts of {seconds:g} s", seconds=plan.window_s)
    return tr("Self-paced, after a cue") if plan.prompted else tr("Self-paced, free-running")


def _cautions(review: SessionReview) -> list[str]:
    if review.plan.window_s:
        return [
            tr(
                "A prompt is answered if the EEG started the robot within its window. The robot "
                "never moves after a no-movement prompt; triggers there show how often it would "
                "start with no attempt."
            )
        ]
    if not review.plan.has_onsets:
        return [tr("No onset signal was recorded, so hits, misses and latency are unknown.")]
    return [
        tr(
            "A hit is a command from 1 s before to 0.5 s after the patient's movement began. "
            "The robot's own movement can provoke muscle activity and ERD, so these figures may "
            "look better than the detector is."
        )
    ]


def _timeline(pages: _Pages, review: SessionReview) -> None:
    log, height = review.log, 0.2
    axes = pages.figures[-1].add_axes((_LEFT, pages.y - height - 0.04, 0.8, height))
    pages.y -= height + 0.11
    axes.plot(log.times / 60, log.evidence, color=_ACCENT, linewidth=0.4, label=tr("Evidence"))
    changes = [(e.time / 60, e.value or 0.0) for e in log.entries if e.kind == "threshold"]
    changes = changes or [(0.0, 1.0)]
    minutes, levels = zip(*changes, (review.summary.minutes, changes[-1][1]), strict=True)
    axes.step(minutes, levels, "--", where="post", color=_INK, linewidth=0.8, label=tr("Threshold"))
    top = 2 * max(levels)
    name, kind = (tr("Prompt"), "prompt") if review.plan.window_s else (tr("Movement"), "onset")
    rows = [
        (tr("Start"), "v", _WARNING, 0.95, moves_made(log.entries)),
        (name, "o", _INK, 0.85, [e for e in log.entries if e.kind == kind]),
    ]
    if still := [entry for entry in log.entries if entry.kind == "no-movement"]:
        rows.append((tr("Keep still"), "d", _MUTED, 0.85, still))
    for name, marker, color, level, entries in rows:
        times = [entry.time / 60 for entry in entries]
        axes.plot(
            times, [level * top] * len(times), marker, color=color, markersize=3.5, label=name
        )
    axes.set(xlim=(0, review.summary.minutes), ylim=(-0.6 * top, top))
    axes.set_xlabel(tr("Time (min)"), size=8)
    axes.set_ylabel(evidence_title(review.summary.prompted), size=8)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, fontsize=8, frameon=False)
