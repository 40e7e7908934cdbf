"""A course of therapy: dose, success and clinical scores, visit by visit."""

from matplotlib.ticker import MaxNLocator

from ..base.text import tr
from ..clinic.wording import arm_text, mode_text
from ..therapy.plan import Standing
from .course import Course, visit_headings
from .pages import ACCENT, WARNING, Pages
from .results import cautions

_CHART_HEIGHT = 0.1


def course_report(course: Course) -> Pages:
    """Ready to be saved."""
    pages, visits = Pages(tr("Course of therapy"), course.patient.code), course.visits
    for caution in cautions(course.records):
        pages.paragraph(caution, WARNING)
    doses = [
        (f"{standing.words}, {arm_text(arm)}", said)
        for arm in course.arms
        for standing, said in course.doses(arm).items()
    ]
    events = [
        tr("Visit {number}: {text}", number=each.number, text=each.visit.adverse_events)
        for each in visits
        if each.visit.adverse_events
    ]
    pages.facts(
        [
            (tr("Affected side"), arm_text(course.patient.affected_arm)),
            *doses,
            (tr("Adverse events"), events[0] if events else tr("None recorded")),
            *(("", event) for event in events[1:]),
        ]
    )
    _scores(pages, course)
    for arm in course.arms:
        for standing in Standing:
            _charts(pages, course, arm, standing)
    if visits:
        pages.heading(tr("By visit"))
        shares = [0.055, 0.165, 0.05, 0.06, 0.11, 0.075, 0.135, 0.075, 0.08, 0.195]
        pages.table(visit_headings(), [each.cells() for each in course.parts], shares)
        pages.paragraph(
            tr(
                "Repetitions are moves that the EEG started; manual assists are not among them. "
                "Success is the share of attempts that started the robot in time. It measures the "
                "detector as much as the patient, so it is no sign of recovery. Pain and fatigue "
                "are from 0 to 10, before and after."
            )
        )
    return pages


def _scores(pages: Pages, course: Course) -> None:
    treated = {number for arm in course.arms for number in course.visits_for(arm)}
    used = {scale: dict(dated) for scale, dated in course.scores.items() if dated}
    rows = [
        [
            str(day),
            str(sum(each.day <= day and each.number in treated for each in course.visits)),
            *(scale.text(dated[day]) if day in dated else "–" for scale, dated in used.items()),
        ]
        for day in sorted({day for dated in used.values() for day in dated})
    ]
    if rows:
        pages.heading(tr("Clinical scores"))
        headings = [tr("Date"), tr("Visits so far"), *(scale.title for scale in used)]
        pages.table(headings, rows, [0.13, 0.13, *[0.185] * len(used)])


def _charts(pages: Pages, course: Course, arm: str, standing: Standing) -> None:
    parts = course.parts_for(arm, standing)
    if not parts:
        return
    title = tr("{kind}, {arm}: dose and success", kind=standing.words, arm=arm_text(arm))
    pages.heading(title, _CHART_HEIGHT)
    dose, success = pages.charts(2, _CHART_HEIGHT, left_margin=0.07)
    repetitions = dict.fromkeys((part.number for part in parts), 0.0)
    for part in parts:
        repetitions[part.number] += part.dose.repetitions
    dose.bar(list(repetitions), list(repetitions.values()), 0.6, color=ACCENT)
    dose.set_ylabel(tr("Repetitions"), size=7.5)
    dose.set_ylim(0, 1.05 * max(1, *repetitions.values()))
    dose.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    # A line for each mode, so that a change of mode does not look like recovery.
    for is_prompted, marker, color in ((False, "o", ACCENT), (True, "s", WARNING)):
        known = [
            (part.number, 100 * rate)
            for part in parts
            if part.records[0].plan.mode.is_prompted == is_prompted
            and (rate := part.dose.hit_rate) is not None
        ]
        if known:
            (line,) = success.plot(
                *zip(*known, strict=True), marker=marker, ms=3, lw=1, color=color, clip_on=False
            )
            line.set_label(mode_text(is_prompted))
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
