"""A course of therapy: dose, success and clinical scores, visit by visit."""

from matplotlib.ticker import MaxNLocator

from ...text import tr
from ..course import Course, visit_headings
from ..wording import arm_text
from .pages import ACCENT, INK, WARNING, Pages


def course_report(course: Course) -> Pages:
    pages, visits = Pages(tr("Course of therapy"), course.patient.code), course.visits
    if any(each.is_simulated for each in visits):
        pages.paragraph(tr("Simulated data: these figures prove nothing about accuracy."), WARNING)
    planned = (
        tr(" of {count} planned", count=course.planned_visits) if course.planned_visits else ""
    )
    events = [
        tr("Visit {number}: {text}", number=each.number, text=each.visit.adverse_events)
        for each in visits
        if each.visit.adverse_events
    ]
    dose = tr(
        "{count:g} repetitions in {minutes:.0f} active minutes",
        count=sum(each.total("repetitions") for each in visits),
        minutes=sum(each.total("active_minutes") for each in visits),
    )
    pages.facts(
        [
            (tr("Affected side"), arm_text(course.patient.affected_arm)),
            (tr("Visits"), f"{len(visits)}{planned}"),
            (tr("Dose"), dose),
            (tr("Adverse events"), events[0] if events else tr("None recorded")),
            *(("", event) for event in events[1:]),
        ]
    )
    _scores(pages, course)
    if visits:
        pages.heading(tr("By visit"))
        _charts(pages, course)
        shares = [0.06, 0.17, 0.06, 0.12, 0.15, 0.09, 0.09, 0.26]
        pages.table(visit_headings(), [each.cells() for each in visits], shares)
        pages.paragraph(
            tr(
                "Success is the share of attempts that started the robot. It measures the detector "
                "as much as the patient, so it is no sign of recovery. Pain and fatigue are from 0 "
                "to 10, before and after."
            )
        )
    return pages


def _scores(pages: Pages, course: Course) -> None:
    used = {scale: dict(dated) for scale, dated in course.scores.items() if dated}
    rows = [
        [
            str(day),
            str(sum(each.day <= day for each in course.visits)),
            *(scale.text(dated[day]) if day in dated else "–" for scale, dated in used.items()),
        ]
        for day in sorted({day for dated in used.values() for day in dated})
    ]
    if rows:
        pages.heading(tr("Clinical scores"))
        headings = [tr("Date"), tr("Visits so far"), *(scale.title for scale in used)]
        pages.table(headings, rows, [0.13, 0.13, *[0.185] * len(used)])


def _charts(pages: Pages, course: Course) -> None:
    dose, success = pages.charts(2, 0.1, left_margin=0.07)
    visits = course.visits
    dose.bar(
        [v.number for v in visits], [v.total("repetitions") for v in visits], 0.6, color=ACCENT
    )
    dose.set_ylabel(tr("Repetitions"), size=7.5)
    dose.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    # A line for each mode, so that a change of mode does not look like recovery.
    for mode, marker, color in zip(
        sorted({v.mode for v in visits}), "osD^", (ACCENT, WARNING, INK, INK), strict=False
    ):
        known = [
            (v.number, 100 * v.success) for v in visits if v.mode == mode and v.success is not None
        ]
        if known:
            success.plot(
                *zip(*known, strict=True), marker=marker, ms=3, lw=1, color=color, clip_on=False
            )
    success.set_ylabel(tr("Success (%)"), size=7.5)
    success.set_ylim(0, 100)
    for axes in (dose, success):
        axes.set_xlim(0.4, max(len(visits), course.planned_visits or 0) + 0.6)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlabel(tr("Visit"), size=7.5, labelpad=1)
