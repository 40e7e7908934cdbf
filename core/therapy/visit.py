"""Running therapy: the rest check, the prompts and the goal, on top of a live session."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ..base.errors import PremotorError
from ..base.text import tr
from ..calibration.promise import Promise, promise_at
from ..calibration.rest_check import RestCheck
from ..calibration.spans import Spans
from ..decoders.model import Model
from ..decoders.scores import OperatingPoint
from ..detection.holds import Hold
from ..detection.prompts import Prompt
from ..dsp.quality import Quality
from ..online.acquisition import Acquisition
from ..online.onset_watch import OnsetKind, OnsetSource, OnsetWatch
from ..online.prompt_markers import PromptMarkers
from ..online.rest_check import RestChecker
from ..online.session import Session, SessionOptions
from ..online.session_log import Entry, moves_made
from ..online.stops import Cause, Stop
from ..online.timing_advice import advise, max_age_s
from ..protocols.prompts import CueSchedule, PromptSchedule
from ..robots.link import RobotLink
from ..signals.cues import Cue, CueKind
from ..signals.recording import Event
from .concerns import Concern, Remedy, Situation, dead_electrode_concern, find_concern
from .dose import VERDICT_DELAY_S, Tally, active_spans
from .plan import TherapyPlan
from .sets import Sets

# The robot must not surprise the patient at the very moment that it is armed.
_LEAD_IN_S = 2.0
_VERDICT_MARGIN_S = 0.3
_PROMPTS_OVERDUE_S = 25.0
_FRESH_STARTS = ("sensitivity", "rest-check")
REST_SHARE = "rests"
"""The text of a "sensitivity" entry whose budget is a share of the rests."""
_HOLD_OF_CUE = {
    CueKind.MOVE: None,
    CueKind.MOVE_NOW: None,
    CueKind.FREE: None,
    CueKind.HOLD: Hold.CATCH,
}


class Therapy:
    """Its owner calls `tick` often, from the thread in which STOP would be pressed."""

    def __init__(
        self,
        acquisition: Acquisition,
        model: Model,
        robot: RobotLink | None,
        plan: TherapyPlan,
        patient_key: str = "",
        record_to: Path | None = None,
    ) -> None:
        prompting = model.prompting
        self.plan = plan = replace(
            plan,
            window_s=prompting.window_s if prompting else None,
            prompt_markers=plan.prompt_markers if prompting else "",
        )
        self.cue = Cue(CueKind.RELAX)
        self.point = model.point
        self._watch = OnsetWatch(
            acquisition, OnsetSource(OnsetKind(plan.onset_kind), plan.onset_detail)
        )
        labels = OnsetSource(OnsetKind.MARKER, plan.prompt_markers).labels
        markers = PromptMarkers(prompting, labels) if prompting and labels else None
        if markers and not acquisition.can_mark_events:
            self._watch.close()
            raise PremotorError(
                tr(
                    "The signal has no marker stream and no trigger channel, so no prompt can come."
                ),
                tr("On Signal, tick the other program's marker stream and connect again."),
            )
        self._markers = markers
        options = SessionOptions(
            patient_key, plan.arm, record_to, plan.emg_gate, plan.max_per_minute, None, markers
        )
        try:
            self.session = Session(acquisition, model, robot, options)
        except PremotorError:
            self._watch.close()
            raise
        self._schedule = _schedule_for(plan, model)
        if plan.arm:
            acquisition.source.use_arm(plan.arm)
        self._n_moves = 0
        self.sets = Sets(self.session, plan)
        self._repetitions = plan.done_before
        self.rest_check = RestChecker(self.session)
        self._was_active = self._is_blind = False
        self._free_from = math.inf
        self._logged_remedies: set[Remedy] = set()
        self.session.log.note("plan", json.dumps(asdict(plan)))
        self.begin_rest_check()

    @property
    def rest(self) -> RestCheck | None:
        return self.rest_check.result

    @property
    def left_in_set(self) -> int:
        return self.sets.left_after(self._repetitions)

    @property
    def promise(self) -> Promise:
        return promise_at(self.session.model, self.session.decoding.threshold, self.point)

    @property
    def prompt_trouble(self) -> str:
        """Empty unless another program is to give the prompts, and none has come for long."""
        markers = self._markers
        if markers is None or self.session.decoded_s - markers.last_prompt_s < _PROMPTS_OVERDUE_S:
            return ""
        return tr(
            "No prompt ({labels}) is coming. Other markers seen: {seen}.",
            labels=self.plan.prompt_markers,
            seen=", ".join(markers.strangers) or tr("none"),
        )

    def begin_rest_check(self) -> None:
        self.rest_check.begin()
        self._show(Cue(CueKind.RELAX))

    def tick(self) -> None:
        session = self.session
        session.show_presence()
        for time, label in self._watch.poll():
            session.log.add(Entry(time - session.start_s, "onset", label))
        if self._watch.is_blind != self._is_blind:
            self._is_blind = not self._is_blind
            session.log.note("onsets-lost" if self._is_blind else "onsets-back")
        session.watchdog.object(
            "onsets", Stop(Cause.STREAM, self._watch.fault.cause) if self._watch.fault else None
        )
        if self.rest is None:
            is_over = self.rest_check.poll() or session.acquisition.problem
            if (kind := CueKind.PAUSE if is_over else CueKind.RELAX) != self.cue.kind:
                self._show(Cue(kind))
            return
        n_before, self._n_moves = self._n_moves, len(moves_made(session.log.entries))
        if self._n_moves > n_before or self.sets.is_judging or session.interlock.is_paused:
            self._repetitions = self.plan.done_before + self.tally().repetitions
        verdict_s = VERDICT_DELAY_S + _VERDICT_MARGIN_S if self.plan.has_onsets else 0.0
        self.sets.follow(self._repetitions, self._n_moves > n_before, verdict_s)
        if self.plan.prompt_markers:
            self._follow_markers()
        else:
            self._follow_schedule(self._n_moves > n_before)

    def set_sensitivity(self, point: OperatingPoint) -> None:
        self.point = point
        self.session.log.note(
            "sensitivity", REST_SHARE if self.plan.window_s else "", point.false_budget
        )
        self.rest_check.set_threshold(point.threshold)

    def assist(self) -> Hold | None:
        return self.session.dispatcher.assist(self.cue.movement or self.session.model.movements[0])

    def mark_false_start(self) -> bool:
        """The therapist's word that the last triggered repetition was not intended."""
        entries = self.session.log.entries
        last = next((e for e in reversed(entries) if e.kind == "trigger" and not e.held), None)
        if last is None or any(e.kind == "false-start" and e.value == last.time for e in entries):
            return False
        self.session.log.note("false-start", value=last.time)
        return True

    def tally(self) -> Tally:
        return self.plan.tally(self.session.log.entries, self.session.now(), is_live=True)

    def concern(self, quality: Mapping[str, Quality]) -> Concern | None:
        """What is going badly, if anything. `quality` is that of the model's inputs.

        The first concern with each remedy is logged, for the report.
        """
        concern = self._find_concern(quality)
        if concern and concern.remedy and concern.remedy not in self._logged_remedies:
            self._logged_remedies.add(concern.remedy)
            self.session.log.note("warning", concern.finding)
        return concern

    def _find_concern(self, quality: Mapping[str, Quality]) -> Concern | None:
        session, dead = self.session, [name for name, found in quality.items() if found.is_dead]
        if 0 < len(dead) <= len(quality) / 2:
            return dead_electrode_concern(dead)
        if self.rest is None or dead:
            return None
        if self.rest.is_swapped:
            return Concern(tr("The rest check failed."), self.rest.message, Remedy.REST_CHECK)
        if not self.rest.fits:
            advice = tr("A top-up of ten attempts shows whether the detector still works.")
            return Concern(tr("The rest check failed."), advice, Remedy.TOP_UP)
        if concern := self._equipment_concern():
            return concern
        entries, now = session.log.entries, session.now()
        since = max((e.time for e in entries if e.kind in _FRESH_STARTS), default=0.0)
        # All that says whether the robot was ready is kept, and nothing that was counted before.
        recent = [
            e for e in entries if e.time >= since or e.kind in ("arm", "disarm", "pause", "resume")
        ]
        counts, ready = self.plan.tally(recent, now, is_live=True), active_spans(entries, now)
        attempts = self.plan.attempts(recent, now, is_live=True)
        last = max([since, *(a.time for a in attempts), *(m.time for m in moves_made(entries))])
        scores = session.decoding.recent_scores()[1]
        return find_concern(
            Situation(
                self.promise,
                attempts,
                replace(counts, active_minutes=ready.within(Spans.of([(since, now)])).seconds / 60),
                0.0 if self.plan.window_s else ready.within(Spans.of([(last, now)])).seconds,
                float(np.isnan(scores).mean()) if len(scores) else 0.0,
                quality,
                self.rest.threshold_factor,
                self.point.threshold > session.model.threshold,
            )
        )

    def close(self) -> None:
        self.session.close()
        self._watch.close()
        self.session.acquisition.source.show(Cue(CueKind.FREE))

    def _equipment_concern(self) -> Concern | None:
        acquisition = self.session.acquisition
        if self._is_blind:
            unjudged = tr(
                "Until it is back, starts count as repetitions, and hits are not counted."
            )
            return Concern(tr("The onset signal is lost."), unjudged)
        timing = acquisition.source.timing()
        if timing and timing.chunk_s + timing.delay_s > max_age_s(self.session.model.prompted):
            return Concern("", advise(timing, acquisition.info.sfreq).remedy)
        return None

    def _follow_markers(self) -> None:
        """Mirror the other program's prompts. The detector has already had them."""
        session, interlock = self.session, self.session.interlock
        kinds = {"prompt": CueKind.MOVE_NOW, "no-movement": CueKind.HOLD}
        last = next((entry for entry in reversed(session.log.entries) if entry.kind in kinds), None)
        cue = Cue(CueKind.RELAX)
        if not interlock.is_armed or interlock.is_paused:
            cue = Cue(CueKind.PAUSE)
        elif last and session.decoded_s < last.time + (self.plan.window_s or 0):
            cue = Cue(kinds[last.kind], last.text if last.text in session.model.movements else "")
        if cue != self.cue:
            self._show(cue)

    def _follow_schedule(self, has_moved: bool) -> None:
        interlock, schedule = self.session.interlock, self._schedule
        # A pause that is shown at a set's last trigger would cut that very movement short.
        is_finishing = self.sets.is_judging and not self.plan.window_s
        is_active = interlock.is_armed and (is_finishing or not interlock.is_paused)
        if is_active != self._was_active:
            self._was_active = is_active
            if not is_active:
                self._show(schedule.pause() if schedule else Cue(CueKind.PAUSE))
            elif schedule:
                schedule.resume()
            else:
                self._show(Cue(CueKind.RELAX))
                self._free_from = self.session.now() + _LEAD_IN_S
        if is_active and not schedule and self.session.now() >= self._free_from:
            self._free_from = math.inf
            self._show(Cue(CueKind.FREE))
        if is_active and schedule:
            now = self.session.now()
            if self.plan.window_s and self.session.is_robot_moving and not has_moved:
                return  # The patient tries along with the robot, and the rest begins after it.
            if cue := schedule.advance(now, [Event(now, "")] if has_moved else []):
                self._show(cue)

    def _show(self, cue: Cue) -> None:
        self.cue = cue
        session = self.session
        session.log.note("cue", cue.label)
        if self.plan.prompt_markers:  # Marking this cue would prompt a second time.
            return
        session.dispatcher.scheduled_hold = _HOLD_OF_CUE.get(cue.kind, Hold.REST)
        shown_at = session.acquisition.mark(cue.label) - session.start_s
        if self.plan.window_s and cue.kind in (CueKind.MOVE_NOW, CueKind.HOLD):
            session.decoding.prompt(Prompt(shown_at, cue.movement, cue.kind == CueKind.MOVE_NOW))
        session.acquisition.source.show(cue)


def _schedule_for(plan: TherapyPlan, model: Model) -> CueSchedule | None:
    if plan.window_s:
        return PromptSchedule(model.movements, plan.catch_trials, plan.window_s)
    return CueSchedule(model.movements, plan.catch_trials) if plan.prompted else None
