"""What a calibration is worth, in words, for the window and the command line alike."""

from collections.abc import Iterator

from ..base.text import tr
from ..decoders.model import Model
from ..decoders.scores import PromptScores, Scores
from ..signals.electrodes import placed
from .promise import rates
from .score_words import brief, brief_headings, interval_text
from .scoring import SIGNIFICANCE

_WEAK_HIT_RATE = 0.5
_MANY_FALSE_PER_MIN = 4.0
_MANY_RESTS = 0.3
_OFTEN_HELD = 0.15
_FEW_MOVEMENTS = 30
_NEARLY_ALL = 0.9
# Below this separation, hardly one movement in four is caught; this gain catches 3 to 5 % more.
_WEAK_SEPARATION = 1.0
_WORTHWHILE_GAIN = 0.1
_CLEAR_RISE = 0.1


def grade(model: Model) -> str:
    """ "good", "warning" or "danger"."""
    if not model.usable:
        return "danger"
    return "warning" if _weakness(model.scores) else "good"


def headline(model: Model) -> str:
    if not model.usable:
        return _refusal(model)[0]
    return _weakness(model.scores) or tr("Ready to use")


def _refusal(model: Model) -> tuple[str, str]:
    """Why it is not usable, and what to do about it."""
    by_chance = (
        tr("Check the electrodes over the motor cortex, and ask the patient to keep trying.")
        if model.prompted
        else tr(
            "Check the electrodes over the motor cortex and the onsets, and ask for brisk "
            "movements with stillness between them."
        )
    )
    return {
        "eyes": (
            tr("It finds the eyes, not the intention"),
            tr("Ask the patient to keep looking at the cross while moving, and record again."),
        ),
        "occipital": (
            tr("It finds what the patient sees, not the intention"),
            tr("Record again with no-movement prompts that look and sound like the real ones."),
        ),
        "temporal": (
            tr("It finds the jaw, not the intention"),
            tr("Ask the patient to keep jaw and neck loose, and record again."),
        ),
        "no-motor-electrode": (
            tr("It reads no electrode near the motor cortex"),
            tr("Use electrodes of the rows FC, C and CP, such as C3 and C4."),
        ),
    }.get(model.refusal, (tr("No better than chance"), by_chance))


def _weakness(scores: Scores | PromptScores) -> str:
    is_prompted, (success, false) = isinstance(scores, PromptScores), rates(scores)
    if false > (_MANY_RESTS if is_prompted else _MANY_FALSE_PER_MIN):
        return tr("Better than chance, but it often starts falsely")
    if success >= _WEAK_HIT_RATE:
        return ""
    if is_prompted:
        return tr("Better than chance, but it misses most prompts")
    return tr("Better than chance, but it misses most movements")


def point_title(name: str) -> str:
    return {"reliable": tr("Most reliable"), "earliest": tr("Earliest")}.get(name, name)


def trials_advice(model: Model) -> str:
    """Whether to record more, from the learning curve. Empty for a method that has none."""
    curve, scores = model.learning, model.named_points["reliable"].scores
    if not model.decoder.has_learning_curve or isinstance(scores, PromptScores):
        return ""
    if model.refusal not in ("", "chance"):
        return ""
    if model.usable and scores.hit_rate >= _NEARLY_ALL:
        return tr("It already catches nearly all movements, so more trials would add little.")
    if curve.gain is None or scores.n_movements < _FEW_MOVEMENTS:
        return tr("More trials should help: record about 40 in all.")
    before, last = curve.steps[-2:]
    if last.separation + curve.gain < _WEAK_SEPARATION:
        return tr("The signal is weak: more trials alone are unlikely to make it dependable.")
    if curve.gain >= _WORTHWHILE_GAIN or last.hit_rate - before.hit_rate >= _CLEAR_RISE:
        return tr("It was still improving: more trials should help.")
    return tr("It has almost stopped improving: more trials would add little.")


def learning_headings() -> list[str]:
    return [tr("Movements learnt from"), tr("Hits"), tr("95 % interval"), tr("Separation")]


def learning_rows(model: Model) -> list[list[str]]:
    return [
        [
            str(step.n_movements),
            f"{step.hit_rate:.0%}",
            interval_text(step.hit_rate_interval, ".0%"),
            f"{step.separation:.1f}",
        ]
        for step in model.learning.steps
    ]


def learning_terms() -> str:
    return tr(
        "Each row is tested on movements that it had not learnt from, with its threshold set "
        "afterwards for one false rate. Separation is the evidence at a movement, in standard "
        "deviations of that at rest."
    )


def blend_summary(model: Model) -> str:
    """Empty for a method that reads one kind of evidence."""
    if not model.blend:
        return ""
    return tr(
        "It relies {slow:.0%} on the slow potential and {erd:.0%} on the fall of mu and beta.",
        slow=model.blend["slow_potential"],
        erd=model.blend["erd"],
    )


def movement_summary(model: Model) -> str:
    return tr(
        "Told {names} apart {accuracy:.0%} of the time; guessing gives {chance:.0%}.",
        names=", ".join(model.movements),
        accuracy=model.movement_accuracy or 0,
        chance=1 / len(model.movements),
    )


def cautions(model: Model, ended_early: bool = False) -> list[str]:
    refused = tr("It cannot drive a robot. {remedy}", remedy=_refusal(model)[1])
    return ([] if model.usable else [refused]) + list(_figure_cautions(model, ended_early))


def figure_cautions(model: Model) -> list[str]:
    """What a reader must know before trusting the figures."""
    return list(_figure_cautions(model))


def _figure_cautions(model: Model, ended_early: bool = False) -> Iterator[str]:
    origin, scores = model.provenance, model.scores
    n_trials = scores.n_prompts if isinstance(scores, PromptScores) else scores.n_movements
    rests = model.prompting.rests if model.prompting else ""
    sites = {control.site for control in model.controls} | set(model.untested_sites)
    no_eyes = tr("There is no EOG or forehead electrode, so eye movements are not ruled out.")
    if origin.simulated:
        yield tr("Simulated data: these figures prove nothing about accuracy.")
    if origin.learnt_from:
        yield tr("These figures are from the latest trials of therapy, before its last change.")
        yield from [no_eyes] * (not model.eye_channels)
        return
    if origin.cue_locked:
        yield tr(
            "Cue-locked: no onset was measured, and the detector may respond to the cue "
            "rather than to the attempt."
        )
    if rests == "between":
        yield tr("There were no no-movement prompts, so a response to the cue is not ruled out.")
    if rests == "events":
        yield tr(
            "Unless the rests were no-movement prompts that looked and sounded like the real "
            "ones, a response to the cue is not ruled out."
        )
    if model.usable and model.limits is not None and "eyes" not in sites:
        yield no_eyes
    if model.usable and model.untested_sites:
        yield tr(
            "The method could not be fitted on these control sites, so they are not ruled "
            "out: {sites}.",
            sites=", ".join(model.untested_sites),
        )
    if model.usable and not placed(model.channels):
        yield tr("The electrodes have no standard names, so their place is unknown.")
    if model.limits is None:
        yield tr(
            "An earlier Premotor made it, and did not count the starts that blinks and "
            "artefacts hold back. Calibrate again to learn what the robot will do."
        )
    if (model.held_share or 0) > _OFTEN_HELD:
        yield tr("Artefacts held the robot {share:.0%} of the time.", share=model.held_share)
    if origin.chosen_by_eye:
        yield tr("The channels were chosen by eye from these same data, so this is optimistic.")
    if origin.marked_channels:
        yield tr("Marked as bad, and not used: {names}.", names=", ".join(origin.marked_channels))
    if origin.marked_s > 0:
        yield tr(
            "These figures leave out {seconds:.1f} s marked as bad. A robot gets no marks, "
            "so expect it to do worse; a replay counts that time too.",
            seconds=origin.marked_s,
        )
    if origin.n_rejected > 0:
        yield tr("Rejected trials are not counted here: {count}.", count=origin.n_rejected)
    if n_trials < _FEW_MOVEMENTS and not ended_early:
        yield tr("With only {count} movements the figures are uncertain.", count=n_trials)
    if _fewest_false(scores) > model.false_budget:
        yield tr("There were clearly more false starts than the setting allows.")


def _fewest_false(scores: Scores | PromptScores) -> float:
    if isinstance(scores, Scores):
        return scores.false_per_min_interval[0]
    return scores.rest_rate_interval[0] if scores.rest_rate_interval else 0.0


def control_answer(model: Model) -> str:
    if model.refusal not in ("", "chance"):
        return tr("No. {why}.", why=headline(model))
    if not model.usable:
        return tr("It found nothing, so there is nothing to explain.")
    if not model.controls:
        return tr("That cannot be checked with this cap.")
    return tr("As far as can be checked, yes: no other site explains what it found.")


def control_headings(model: Model) -> list[str]:
    return [tr("Read from"), *brief_headings(model.prompted), tr("Finding")]


def control_rows(model: Model) -> list[list[str]]:
    """The detector, then the same method at each other site of the cap."""
    names = {"eyes": tr("The eyes"), "occipital": tr("Back of the head"), "temporal": tr("Temples")}
    scores = model.named_points["reliable"].scores
    rows = [
        [tr("The detector"), *brief(scores), tr("Usable") if model.usable else tr("Not usable")]
    ]
    for control in model.controls:
        finding = tr("Some signal, but the detector has more of its own")
        if control.explains:
            finding = tr("Explains what was detected")
        elif control.scores.chance.p_value > SIGNIFICANCE:
            finding = tr("Nothing there")
        rows.append([names.get(control.site, control.site), *brief(control.scores), finding])
    return rows


def control_terms(model: Model) -> str:
    if model.untested_sites and not model.controls:
        return tr("The method could not be fitted on any control site.")
    if not model.controls:
        return tr("The cap has no eye, occipital or temporal electrode to compare with.")
    return tr(
        "The same method was run on other electrodes alone ({names}). Some signal there is "
        "usual, since rhythms spread and people look at the sign. A calibration is refused if what "
        "it detects goes away once one of these sites is accounted for.",
        names="; ".join(" ".join(control.channels) for control in model.controls),
    )


def cleaning_summary(model: Model) -> str:
    if not any(share for shares in model.eye_propagation for share in shares):
        return ""
    names = ", ".join(model.eye_channels)
    if model.decoder.reads_potentials:
        return tr("The eyes are taken out with {names}.", names=names)
    return tr(
        "Eye movements are too slow for this detector to see. They are taken out with {names}, so "
        "that blinks do not hold the robot.",
        names=names,
    )
