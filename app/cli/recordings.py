"""The commands that make and examine recordings."""

from argparse import Namespace
from pathlib import Path

from ... import core
from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.dsp.emg import papers_rule_warning
from ...core.files import brainvision
from ...core.files.export import privacy_note, require_exportable
from ...core.protocols.onsets import with_onsets
from ...core.signals.channels import VOLTAGE_TYPES
from ...core.signals.recording import Recording
from .console import note, print_json, print_table, progress_bar, say
from .reading import preview, read, runs_of


def simulate(arguments: Namespace) -> None:
    out: Path = arguments.out
    _require_replaceable(out)
    with progress_bar() as progress:
        recording = core.simulate(
            trials=arguments.trials,
            effect=arguments.effect,
            profile=arguments.profile,
            n_channels=arguments.channels,
            sfreq=arguments.sfreq,
            seed=arguments.seed,
            arm=arguments.arm,
            prompted=arguments.prompted,
            nuisances=",".join(arguments.nuisance) if arguments.nuisance else (),
            progress=progress,
        )
    if out.exists():
        note(tr("Replacing the earlier simulation {path}.", path=out))
        brainvision.remove_recording(out)
    brainvision.write_recording(recording, out)
    if arguments.json:
        print_json({"path": str(out), **_description(recording)})
    else:
        say(tr("Wrote {path}: {trials} simulated movements.", path=out, trials=arguments.trials))


def inspect(arguments: Namespace) -> None:
    loaded = preview(arguments.file, arguments)
    recording = loaded.recording
    channels = [
        (channel, spread if channel.type in VOLTAGE_TYPES else None, unit)
        for channel, spread, unit in zip(
            recording.channels, loaded.spreads, loaded.units, strict=True
        )
    ]
    if arguments.json:
        listed = [
            {"name": c.name, "type": c.type, "std_uv": spread, "unit": unit or None}
            for c, spread, unit in channels
        ]
        marks = {"bad_channels": recording.bad_channels, "bad_spans": recording.bad_spans}
        print_json({**_description(recording), "channels": listed, **marks})
        return
    say(
        tr(
            "{samples:,} samples at {sfreq:g} Hz ({seconds:.1f} s)",
            samples=recording.n_samples,
            sfreq=recording.sfreq,
            seconds=recording.duration,
        )
        + (tr(", simulated") if recording.simulated else "")
    )
    print_table(
        [tr("Channel"), tr("Type"), tr("Unit in the file"), tr("SD (µV)")],
        (
            [c.name, c.type, unit.replace("u", "µ"), "" if sd is None else f"{sd:.1f}"]
            for c, sd, unit in channels
        ),
    )
    if recording.events:
        counts = recording.event_counts().items()
        print_table([tr("Event"), tr("Count")], ([label, str(n)] for label, n in counts))
    else:
        say(tr("No events."))
    if recording.bad_channels:
        say(tr("Channels marked bad: {names}", names=", ".join(recording.bad_channels)))
    if recording.bad_spans:
        rows = ([f"{start:.3f}", f"{stop:.3f}"] for start, stop in recording.bad_spans)
        print_table([tr("Marked bad from (s)"), tr("To (s)")], rows)


def onsets(arguments: Namespace) -> None:
    if arguments.rule:
        note(papers_rule_warning())
    kind = f"emg-{arguments.rule}" if arguments.rule else "emg"
    found = core.find_onsets(read(arguments.file, arguments), f"{kind}:{arguments.emg}")
    if arguments.json:
        print_json({"onsets": [onset.time for onset in found]})
    elif found:
        rows = ([str(n), f"{onset.time:.3f}"] for n, onset in enumerate(found, start=1))
        print_table([tr("Movement"), tr("Onset (s)")], rows)
    else:
        say(tr("No movement was found. Check that this is the EMG of the moving muscle."))


def export(arguments: Namespace) -> None:
    paths, out = runs_of(arguments.file), arguments.out
    as_bids = arguments.bids or not out.suffix
    if not as_bids:
        require_exportable(out, arguments.overwrite)
        if len(paths) > 1 or (out.exists() and out.samefile(paths[0])):
            raise PremotorError(
                tr("{path} can take one recording, and not the one that it is itself.", path=out),
                tr("Export each file under a new name, or all as runs of a BIDS folder (--bids)."),
            )
    first_run = 1 if arguments.run is None and len(paths) > 1 else arguments.run
    written = []
    for n, path in enumerate(paths):
        recording = read(path, arguments)
        if arguments.onsets:
            recording = with_onsets(recording, arguments.onsets)
        run = None if first_run is None else first_run + n
        name = core.BidsName(arguments.subject, arguments.task, arguments.session, run)
        with progress_bar() as progress:
            result = core.export_recording(
                recording,
                out,
                bids=name if as_bids else None,
                overwrite=arguments.overwrite,
                progress=progress,
            )
        written.append(result)
        for warning in result.warnings:
            note(tr("Warning: {warning}", warning=warning))
        if not arguments.json:
            say(tr("Wrote {path}.", path=result.path))
    note(privacy_note())
    if arguments.json:
        warnings = [warning for result in written for warning in result.warnings]
        print_json({"files": [str(result.path) for result in written], "warnings": warnings})


def _description(recording: Recording) -> dict[str, object]:
    return {
        "sfreq": recording.sfreq,
        "n_samples": recording.n_samples,
        "events": recording.event_counts(),
        "gaps": recording.gaps,
        "warnings": list(recording.warnings),
        "simulated": recording.simulated,
    }


def _require_replaceable(out: Path) -> None:
    """Only an earlier simulation may be overwritten: it can be made again."""
    if out.suffix != ".vhdr":
        raise PremotorError(
            tr("{path} does not end in .vhdr.", path=out),
            tr("Simulations are BrainVision files; use a name such as sim.vhdr."),
        )
    own = brainvision.read_own_header(out) if out.is_file() else None
    is_taken = any(out.with_suffix(suffix).exists() for suffix in brainvision.SUFFIXES)
    if is_taken and not (own and own.simulated):
        raise PremotorError(
            tr("{path} already exists, and is not a simulation.", path=out),
            tr("Choose another name."),
        )
