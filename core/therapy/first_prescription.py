"""What is proposed for an arm that has no prescription yet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..base.errors import PremotorError
from ..clinic.calibrations import Calibration
from ..clinic.clinic import Clinic
from ..clinic.patients import Patient
from ..clinic.prescriptions import Prescription
from ..online.onset_watch import OnsetKind
from ..online.session_log import LOG_SUFFIX, read_session_log
from .plan import TherapyPlan


def first_prescription(
    clinic: Clinic, patient: Patient, calibrations: Sequence[Calibration]
) -> Prescription:
    """`calibrations` are that arm's, newest first.

    It has the settings of this arm's own last session, if there was one before prescriptions were
    kept, and otherwise the usual ones with no robot.
    """
    chosen = next((each for each in calibrations if each.usable), calibrations[0])
    # Nothing but no-movement trials shows whether a prompted detector starts with no attempt.
    usual = Prescription(patient.key, chosen.arm, chosen.key, catch_trials=chosen.is_prompted)
    for stored in clinic.calibration_runs.recordings_of(patient.key):
        onsets = stored.run.onsets
        if stored.key in chosen.origin.recordings and onsets.kind not in (
            OnsetKind.NONE,
            OnsetKind.ROBOT,
        ):
            usual = replace(usual, onset_kind=onsets.kind.value, onset_detail=onsets.detail)
    own = [each for each in clinic.sessions.of(patient) if each.calibration.arm == chosen.arm]
    if own:
        with suppress(PremotorError):
            log = read_session_log(own[-1].path.with_suffix(LOG_SUFFIX))
            return _as_in(TherapyPlan.logged_in(log.entries), usual)
    return usual


def _as_in(plan: TherapyPlan, usual: Prescription) -> Prescription:
    return replace(
        usual,
        robot_url=plan.robot_url,
        cued=plan.prompted,
        prompt_markers=plan.prompt_markers,
        catch_trials=plan.catch_trials or usual.catch_trials,
        onset_kind=plan.onset_kind,
        onset_detail=plan.onset_detail,
        emg_gate=bool(plan.emg_gate),
        max_per_minute=plan.max_per_minute,
        sets=1,
        repetitions=plan.goal,
    )
