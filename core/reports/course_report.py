"""A course of therapy: dose, success and clinical scores, visit by visit."""

from matplotlib.ticker import MaxNLocator

from ..base.text import tr
from ..clinic.wording import arm_text, mode_text
from .course import Course, visit_headings
from .pages import ACCENT, WARNING, Pages

_CHART_HEIGHT = 0.1


def course_report(course: Course) -> Pages:
    pages, visits = Pages(tr("Course of therapy"), course.patient.code), course.visits
    if any(each.is_simulated for each in visits):
        pages.paragraph(tr("Simulated data: these figures prove nothing about accuracy."), WARNING)
    events = [
        tr("Visit {number}: {text}", number=each.number, text=each.visit.adverse_events)
        for each in visits
        if each.visit.adverse_events
    ]
    pages.facts(
        [
            (tr("Affected side"), arm_text(course.patient.affected_arm)),
            *((tr("Dose, {arm}", arm=arm_text(arm)), _dose(course, arm)) for arm in course.arms),
            (tr("Adverse events"), events[0] if events else tr("None recorded")),
            *(("", event) for event in events[1:]),
        ]
    )
    _scores(pages, course)
    for arm in course.arms:
        _charts(pages, course, arm)
    if visits:
        pages.heading(tr("By visit"))
        shares = [0.055, 0.175, 0.06, 0.065, 0.115, 0.15, 0.085, 0.085, 0.21]
        pages.table(visit_headings(), [each.cells() for each in course.parts], shares)
        pages.paragraph(
            tr(
                "Success is the share of attempts that started the robot. It measures the detector "
                "as much as the patient, so it is no sign of recovery. Pain and fatigue are from 0 "
                "to 10, before and after."
            )
        )
    return pages


def _dose(course: Course, arm: str) -> str:
    return tr(
        "{visits}, {count:g} repetitions in {minutes:.0f} active minutes",
        visits=course.attendance(arm),
        count=course.total("repetitions", arm),
        minutes=course.total("active_minutes", arm),
    )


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


def _charts(pages: Pages, course: Course, arm: str) -> None:
    parts = [part for part in course.parts if part.arm == arm]
    if not parts:
        return
    pages.heading(tr("Dose and success: {arm}", arm=arm_text(arm)), _CHART_HEIGHT)
    dose, success = pages.charts(2, _CHART_HEIGHT, left_margin=0.07)
    repetitions = dict.fromkeys((part.number for part in parts), 0.0)
    for part in parts:
        repetitions[part.number] += part.total("repetitions")
    dose.bar(list(repetitions), list(repetitions.values()), 0.6, color=ACCENT)
    dose.set_ylabel(tr("Repetitions"), size=7.5)
    dose.set_ylim(0, 1.05 * max(1, *repetitions.values()))
    dose.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    # A line for each mode, so that a change of mode does not look like recovery.
    for mode, marker, color in (("self-paced", "o", ACCENT), ("prompted", "s", WARNING)):
        known = [
            (v.number, 100 * v.success) for v in parts if v.mode == mode and v.success is not None
        ]
        if known:
            (line,) = success.plot(
                *zip(*known, strict=True), marker=marker, ms=3, lw=1, color=color, clip_on=False
            )
            line.set_label(mode_text(mode == "prompted"))
    if success.lines:
        success.legend(
            loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, fontsize=7.5, frameon=False
        )
    success.set_ylabel(tr("Success (%)"), size=7.5)
    success.set_ylim(0, 100)
    n_to_come = max(0, course.plans.get(arm, 0) - len(course.visits_for(arm)))
    for axes in (dose, success):
        axes.set_xlim(0.4, len(course.visits) + n_to_come + 0.6)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlabel(tr("Visit"), size=7.5, labelpad=1)
