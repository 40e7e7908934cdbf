"""What is proposed for an arm with no prescription, and the plan that a prescription gives."""

from collections.abc import Sequence
from dataclasses import replace

from ..clinic.calibrations import Calibration
from ..clinic.clinic import Clinic
from ..clinic.prescriptions import Prescription
from ..decoders.model import Model
from ..online.acquisition import Acquisition
from ..online.onset_watch import OnsetKind, OnsetSource
from .plan import Mode, Plan, Signal
from .record import records_of

# A set counts answers, and a weak signal needs three or four prompts for each.
_PRACTICE_SET = 8


def first_prescription(clinic: Clinic, calibrations: Sequence[Calibration]) -> Prescription:
    """`calibrations` are those of one patient's arm, newest first.

    It has the settings of this arm's own last session, if there was one before prescriptions were
    kept, and otherwise the usual ones with no robot.
    """
    chosen = next((each for each in calibrations if each.usable), calibrations[0])
    # Nothing but no-movement trials shows whether a prompted detector starts with no attempt.
    usual = Prescription(chosen.patient, chosen.arm, chosen.key, catch_trials=chosen.is_prompted)
    if chosen.is_prompted and not chosen.usable:
        usual = replace(usual, repetitions=_PRACTICE_SET)
    for stored in clinic.calibration_runs.recordings_of(chosen.patient):
        onsets, is_used = stored.run.onsets, stored.key in chosen.origin.recordings
        if is_used and onsets.kind not in (OnsetKind.NONE, OnsetKind.ROBOT):
            usual = replace(usual, onset_kind=onsets.kind.value, onset_detail=onsets.detail)
    own = [each for each in records_of(clinic, chosen.patient) if each.plan.arm == chosen.arm]
    if not (own and own[-1].log.entries):
        return usual
    plan = own[-1].plan
    return replace(
        usual,
        robot_url=plan.robot_url,
        cued=plan.mode == Mode.CUED,
        prompt_markers=plan.prompt_markers,
        catch_trials=plan.catch_trials or usual.catch_trials,
        onset_kind=plan.onset_kind.value,
        onset_detail=plan.onset_detail,
        emg_gate=bool(plan.emg_gate),
        gate_channel=plan.emg_gate,
        max_per_minute=plan.max_per_minute,
        sets=1,
        repetitions=plan.goal,
    )


def plan_for(prescription: Prescription, model: Model, acquisition: Acquisition) -> Plan:
    """Checked against the connected signal, and with nothing left open."""
    p, channels = prescription, acquisition.info.channels
    if model.prompted:
        mode, onsets = Mode.EXTERNAL if p.prompt_markers else Mode.PROMPTED, None
    else:
        mode, onsets = Mode.CUED if p.cued else Mode.FREE, p.onsets.resolved(channels)
    gate = OnsetSource(OnsetKind.EMG, p.gated_channel)
    return Plan(
        arm=p.arm,
        robot_url=p.robot_url,
        mode=mode,
        signal=signal_of(acquisition),
        sets=p.sets,
        set_size=p.repetitions,
        break_s=p.break_s,
        catch_trials=p.catch_trials,
        onset_kind=onsets.kind if onsets else OnsetKind.NONE,
        onset_detail=onsets.detail if onsets else "",
        emg_gate=gate.resolved(channels).detail if p.emg_gate else "",
        max_per_minute=p.max_per_minute,
        window_s=model.prompting.window_s if model.prompting else 0.0,
        prompt_markers=p.prompt_markers if model.prompted else "",
    )


def signal_of(acquisition: Acquisition) -> Signal:
    """A played file of the simulated patient is simulated."""
    if acquisition.info.simulated:
        return Signal.SIMULATED
    is_played = acquisition.source.is_recording or acquisition.info.played
    return Signal.PLAYED if is_played else Signal.LIVE
