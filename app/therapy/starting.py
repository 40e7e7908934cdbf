"""From a prescription and a signal to the plan of a session."""

from collections.abc import Callable

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.prescriptions import Prescription
from ...core.decoders.model import Model
from ...core.online.onset_watch import OnsetKind, OnsetSource
from ...core.sources.addresses import open_source
from ...core.sources.base import Source
from ...core.therapy.plan import TherapyPlan
from ..shell.parts.onset_picker import resolved
from ..shell.parts.source_picker import is_self_explanatory
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation


def plan_for(prescription: Prescription, model: Model, station: Workstation) -> TherapyPlan:
    """Checked against the connected signal."""
    p, gate, onsets = prescription, "", OnsetSource(OnsetKind.NONE)
    if not model.prompted:
        onsets = resolved(OnsetSource(OnsetKind(p.onset_kind), p.onset_detail), station)
    if p.emg_gate:
        named = onsets.detail if onsets.kind == OnsetKind.EMG else ""
        gate = resolved(OnsetSource(OnsetKind.EMG, named), station).detail
    return TherapyPlan(
        arm=p.arm,
        robot_url=p.robot_url,
        goal=p.goal,
        prompted=p.cued,
        catch_trials=p.catch_trials,
        onset_kind=onsets.kind.value,
        onset_detail=onsets.detail,
        emg_gate=gate,
        max_per_minute=p.max_per_minute,
        prompt_markers=p.prompt_markers,
        sets=p.sets,
        break_s=p.break_s,
    )


def with_signal(
    station: Workstation, tasks: TaskBar, address: str, then: Callable[[], None]
) -> None:
    """With no source connected, it first connects the one that this arm had last time."""
    if station.acquisition or not address:
        then()
        return

    def use(source: Source) -> None:
        known = station.clinic.amplifiers.recall(source.info)
        if not (known or is_self_explanatory(source.info)):
            source.close()
            raise PremotorError(
                tr("The amplifier's channels are not as they were last time."),
                tr("Connect it on the Signal page, and name them."),
            )
        station.use_source(source, known, lambda _: open_source(address, station.speed))
        then()

    tasks.run(
        tr("Connecting the amplifier"),
        lambda _: open_source(address, station.speed),
        use,
        lambda source: source.close(),
    )
