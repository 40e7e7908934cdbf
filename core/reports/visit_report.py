"""One visit on one page, with notes and events first."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

from ..base.text import tr
from ..clinic.visits import visit_rows
from ..clinic.wording import arm_text, calibration_text, robot_text, visit_text, when_text
from ..online.session_log import Kind
from ..therapy.dose import Outcome
from .course import Course, VisitTotals
from .pages import ACCENT, INK, MUTED, RULE, WARNING, Pages
from .session_record import SessionRecord, figures, merged_sets, outcome_title, unplanned_stops

_MARKS = {
    Outcome.HIT: ACCENT,
    Outcome.LATE: WARNING,
    Outcome.HELD: MUTED,
    Outcome.ASSISTED: MUTED,
    Outcome.MISSED: INK,
}


def visit_report(course: Course, totals: VisitTotals, records: Sequence[SessionRecord]) -> Pages:
    pages = Pages(_title(totals.number, course.planned_visits), course.patient.code)
    if totals.is_simulated:
        pages.paragraph(tr("Simulated data: these figures prove nothing about accuracy."), WARNING)
    pages.facts([(tr("Date"), when_text(totals.visit.created)), *visit_rows(totals.visit).items()])
    if len(course.arms) > 1:
        for arm in totals.arms:
            place = visit_text(course.number_of(totals.visit, arm), course.plans.get(arm))
            pages.facts([(tr("Plan, {arm}", arm=arm_text(arm)), place)])
    if not records:
        pages.facts([(tr("Sessions"), tr("None that counts towards the dose"))])
    if events := _events(records):
        pages.heading(tr("Notes and events"))
        pages.facts(events)
    if changes := course.changes_around(totals):
        pages.heading(tr("Changes that day"))
        pages.facts([(f"{each.created[11:16]}, {each.author}", each.text) for each in changes])
    for arm in dict.fromkeys(record.plan.arm for record in records):
        own = [record for record in records if record.plan.arm == arm]
        for kind in dict.fromkeys(map(_kind, own)):
            _results(pages, [record for record in own if _kind(record) == kind])
        _chart(pages, own)
    return pages


def _title(number: int, planned: int | None) -> str:
    title = tr("Therapy visit {number}", number=number)
    if planned and number > planned:
        return title + tr(", {count} planned", count=planned)
    return title + (tr(" of {count}", count=planned) if planned else "")


def _kind(record: SessionRecord) -> tuple[object, ...]:
    plan = record.plan
    return bool(plan.window_s), plan.has_onsets, bool(plan.emg_gate)


def _time_of_day(record: SessionRecord, seconds: float) -> datetime:
    return datetime.fromisoformat(record.stored.created) + timedelta(seconds=seconds)


def _events(records: Sequence[SessionRecord]) -> list[tuple[str, str]]:
    """Every note; and each other kind of event once, with the time at which it first came."""
    notes: list[tuple[str, str]] = []
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for record in records:
        stops = unplanned_stops(record.log.entries)
        logged = [
            (e.time, e.kind, e.text)
            for e in record.log.entries
            if e.kind != Kind.DISARM or e in stops
        ]
        if not any(kind == "end" for _, kind, _ in logged):
            logged.append((record.duration_s, "warning", tr("Premotor was not closed properly.")))
        for time, kind, text in logged:
            said = {
                "disarm": tr("Stopped: {why}", why=text),
                "warning": text,
                "rest-check": tr("Rest check: {finding}", finding=text),
                "sensitivity": tr("The sensitivity was changed."),
            }.get(kind)
            at = f"{_time_of_day(record, time):%H:%M}"
            if kind == "note":
                notes.append((tr("{time}, note", time=at), text))
            elif said:
                first.setdefault(said, at)
                counts[said] += 1
    times = {said: tr(" ({count} times)", count=n) if n > 1 else "" for said, n in counts.items()}
    return notes + [(at, said + times[said]) for said, at in first.items()]


def _results(pages: Pages, records: Sequence[SessionRecord]) -> None:
    plan = records[0].plan
    mode = tr("prompted attempts") if plan.window_s else tr("self-paced movements")
    pages.heading(tr("Results: {arm}, {mode}", arm=arm_text(plan.arm), mode=mode))
    robots = dict.fromkeys(robot_text(record.plan.robot_url) for record in records)
    models = dict.fromkeys(calibration_text(record.stored.calibration) for record in records)
    rows = [list(row) for row in figures(records)]
    rows[0][2] = tr("goal {count}", count=records[-1].plan.goal)
    rows += [[tr("Robot"), "; ".join(robots), ""], [tr("Calibration"), "; ".join(models), ""]]
    pages.table(["", tr("Delivered"), tr("Expected")], rows, [0.27, 0.57, 0.16])
    pages.paragraph(_caution(records[0]))
    by_set = [
        [
            *(str(each.number), str(each.repetitions)),
            f"{each.hits} / {each.attempts}" if each.attempts else "–",
            *(str(each.false_starts), f"{each.minutes:.1f}"),
        ]
        for each in merged_sets(records)
    ]
    if by_set:
        pages.heading(tr("By set: {arm}, {mode}", arm=arm_text(plan.arm), mode=mode))
        headings = tr("Set"), tr("Repetitions"), tr("Started / attempts"), tr("False moves")
        pages.table([*headings, tr("Active minutes")], by_set, [0.1, 0.2, 0.25, 0.2, 0.25])


def _caution(record: SessionRecord) -> str:
    expected = tr("“Expected” is the calibration's figure at the threshold that was in force.")
    if record.plan.emg_gate:
        expected += " " + tr("It was measured without the EMG gate, which delays or holds starts.")
    if record.plan.window_s:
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


def _chart(pages: Pages, records: Sequence[SessionRecord]) -> None:
    began = _time_of_day(records[0], 0)
    marks: dict[tuple[str, str], list[float]] = {
        (outcome_title(o), c): [] for o, c in _MARKS.items()
    }
    false = marks.setdefault((tr("false move"), WARNING), [])
    breaks, end = [], 0.0
    for record in records:
        # Never overlapping, even if a simulated patient lived faster than the clock.
        start = max(end, (_time_of_day(record, 0) - began).total_seconds())
        end = start + record.duration_s
        for attempt in record.attempts:
            marks[outcome_title(attempt.outcome), _MARKS[attempt.outcome]].append(
                start + attempt.time
            )
        false += [start + time for time in record.false_starts]
        breaks += [start + entry.time for entry in record.log.entries if entry.kind == Kind.SET]
    shown = {key: times for key, times in marks.items() if times}
    if not shown:
        return
    height = 0.019 * len(shown)
    pages.heading(tr("Every attempt: {arm}", arm=arm_text(records[0].plan.arm)), height)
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
