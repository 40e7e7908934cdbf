"""One visit, with notes and events first."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from ..base.text import tr
from ..clinic.visits import visit_rows
from ..clinic.wording import arm_text, calibration_text, mode_text, robot_text, when_text
from ..online.session_log import Kind
from ..therapy.attempts import Outcome, false_moves
from ..therapy.plan import Plan
from ..therapy.record import Record, delivered, unplanned_stops
from .course import Course, VisitTotals
from .pages import ACCENT, INK, MUTED, RULE, WARNING, Pages
from .results import cautions, figures

_MARKS = {
    Outcome.HIT: ACCENT,
    Outcome.LATE: WARNING,
    Outcome.HELD: MUTED,
    Outcome.ASSISTED: MUTED,
    Outcome.MISSED: INK,
}


def visit_report(course: Course, totals: VisitTotals) -> Pages:
    """Ready to be saved."""
    records = totals.records
    pages = Pages(tr("Report of visit {number}", number=totals.number), course.patient.code)
    for caution in cautions(records):
        pages.paragraph(caution, WARNING)
    counted = _grouped(records, lambda plan: (plan.arm, plan.standing))
    places = [_place(course, totals.number, own[0].plan) for own in counted]
    counts_as = "; ".join(places) or tr("No session that counts towards the dose")
    pages.facts([(tr("Date"), when_text(totals.visit.created)), (tr("Counts as"), counts_as)])
    pages.facts(list(visit_rows(totals.visit).items()))
    if events := _events(records):
        pages.heading(tr("Notes and events"))
        pages.facts(events)
    if changes := course.changes_around(totals):
        pages.heading(tr("Changes that day"))
        pages.facts([(f"{each.created[11:16]}, {each.author}", each.text) for each in changes])
    for own in counted:
        for alike in _grouped(own, lambda p: (p.mode.is_prompted, p.has_onsets, bool(p.emg_gate))):
            _results(pages, alike)
        _chart(pages, own)
    return pages


def _grouped(records: Sequence[Record], kind: Callable[[Plan], object]) -> list[list[Record]]:
    kinds = dict.fromkeys(kind(record.plan) for record in records)
    return [[record for record in records if kind(record.plan) == each] for each in kinds]


def _place(course: Course, number: int, plan: Plan) -> str:
    place = 1 + course.visits_for(plan.arm, plan.standing).index(number)
    return f"{plan.standing.place_text(place, course.plans.get(plan.arm))}, {arm_text(plan.arm)}"


def _time_of_day(record: Record, seconds: float) -> datetime:
    return datetime.fromisoformat(record.stored.created) + timedelta(seconds=seconds)


def _events(records: Sequence[Record]) -> list[tuple[str, str]]:
    """Every note; and each other kind of event once, with the time at which it first came."""
    notes: list[tuple[str, str]] = []
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for record in records:
        stops = unplanned_stops(record.log.entries)
        for entry in record.log.entries:
            time, kind, text = entry.time, entry.kind, entry.text
            said = {
                Kind.DISARM: tr("Stopped: {why}", why=text) if entry in stops else "",
                Kind.WARNING: text,
                Kind.ONSETS_LOST: tr("The onset signal was lost or flat; starts were not judged."),
                Kind.REST_CHECK: tr("Rest check: {finding}", finding=text),
                Kind.CONFIRMED: tr(
                    "The warning was overruled: code and cap were said to be right."
                ),
                Kind.LEARNING: text,
                Kind.SENSITIVITY: tr("The sensitivity was changed."),
            }.get(kind)
            at = f"{_time_of_day(record, time):%H:%M}"
            if kind == Kind.NOTE:
                notes.append((tr("{time}, note", time=at), text))
            elif said:
                first.setdefault(said, at)
                counts[said] += 1
    times = {said: tr(" ({count} times)", count=n) if n > 1 else "" for said, n in counts.items()}
    return notes + [(at, said + times[said]) for said, at in first.items()]


def _results(pages: Pages, records: Sequence[Record]) -> None:
    plan = records[-1].plan
    about = f"{plan.standing.words}, {arm_text(plan.arm)}, {mode_text(plan.mode.is_prompted)}"
    pages.heading(tr("{about}: results", about=about))
    robots = dict.fromkeys(robot_text(record.plan.robot_url) for record in records)
    used = dict.fromkeys(calibration_text(record.stored.calibration) for record in records)
    models = {key: model for record in records for key, model in record.models().items()}
    rows = [list(row) for row in figures(records, models)]
    so_far = delivered(plan, records)
    rows[0][2] = tr("goal {count}", count=so_far.goal)
    rows += [[tr("Robot"), "; ".join(robots), ""], [tr("Calibration"), "; ".join(used), ""]]
    pages.table(["", tr("Delivered"), tr("Expected")], rows, [0.27, 0.57, 0.16])
    pages.paragraph(_caution(records[0]))
    by_set = [
        [
            str(number) + (tr(", extra") if number > plan.sets else ""),
            *map(str, (dose.repetitions, dose.assisted, dose.false_moves)),
            f"{dose.hits} / {len(dose.attempts)}" if dose.attempts else "–",
            f"{dose.active_minutes:.1f}",
        ]
        for number, dose in so_far.sets.items()
        if dose.attempts or dose.moves
    ]
    if by_set:
        pages.heading(tr("{about}: by set", about=about))
        headings = [tr("Set"), tr("Repetitions"), tr("Manual assists"), tr("False moves")]
        headings += [tr("In time / attempts"), tr("Active minutes")]
        pages.table(headings, by_set, [0.11, 0.16, 0.18, 0.16, 0.21, 0.18])


def _caution(record: Record) -> str:
    expected = tr("“Expected” is the figure of the detector and threshold that were in force.")
    if record.plan.emg_gate:
        expected += " " + tr("It was measured without the EMG gate, which delays or holds starts.")
    if record.plan.mode.is_prompted:
        return (
            expected
            + " "
            + tr(
                "The robot never moves after “keep still”; triggers there show how often it would "
                "start with no attempt."
            )
        )
    if not record.plan.has_onsets:
        return tr("No onset signal was recorded, so hits, misses and delay are unknown.")
    return (
        expected
        + " "
        + tr(
            "A hit is a start from 1 s before to 0.5 s after the movement began. The robot's own "
            "movement can provoke muscle activity, which may flatter these figures."
        )
    )


def _chart(pages: Pages, records: Sequence[Record]) -> None:
    began = _time_of_day(records[0], 0)
    marks: dict[tuple[str, str], list[float]] = {(o.words, c): [] for o, c in _MARKS.items()}
    false = marks.setdefault((tr("false move"), WARNING), [])
    breaks, end = [], 0.0
    for record in records:
        # Never overlapping, even if a simulated patient lived faster than the clock.
        start = max(end, (_time_of_day(record, 0) - began).total_seconds())
        end = start + record.duration_s
        for attempt in record.dose.attempts:
            marks[attempt.outcome.words, _MARKS[attempt.outcome]].append(start + attempt.time)
        found = false_moves(record.log.entries, record.plan.has_onsets, record.duration_s)
        false += [start + time for time in found]
        breaks += [start + entry.time for entry in record.log.entries if entry.kind == Kind.SET]
    shown = {key: times for key, times in marks.items() if times}
    if not shown:
        return
    height = 0.019 * len(shown)
    plan = records[0].plan
    title = tr("{kind}, {arm}: every attempt", kind=plan.standing.words, arm=arm_text(plan.arm))
    pages.heading(title, height)
    (axes,) = pages.charts(1, height, left_margin=0.17)
    for n, ((_, color), times) in enumerate(shown.items()):
        axes.eventplot(
            [time / 60 for time in times], lineoffsets=n, linelengths=0.6, color=color, lw=1
        )
    for time in breaks:
        axes.axvline(time / 60, color=RULE, linestyle="--", lw=0.8)
    axes.set_yticks(range(len(shown)), [f"{name} ({len(shown[name, c])})" for name, c in shown])
    axes.set(xlim=(0, end / 60), ylim=(len(shown) - 0.5, -0.5))
    axes.set_xlabel(
        tr("Minutes. A dashed line ends each set.") if breaks else tr("Minutes"), size=7.5
    )
