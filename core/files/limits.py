"""How much input is accepted. The limits lie well above real use, and stop a damaged header."""

from ..base.errors import PremotorError
from ..base.text import tr

MAX_CHANNELS = 1024
MAX_SFREQ = 100_000.0
MAX_HOURS = 48
MAX_EVENTS = 1_000_000
MAX_WHOLE_BYTES = 8 * 2**30
"""For the formats that cannot be read in blocks: XDF and text."""
MAX_LIVE_VALUES_PER_S = 2_500_000


def require_channel_count(n_channels: int) -> None:
    if not 0 < n_channels <= MAX_CHANNELS:
        raise PremotorError(
            tr(
                "It states {count:,} channels, and 1 to {most:,} are possible.",
                count=n_channels,
                most=MAX_CHANNELS,
            ),
            _remedy(),
        )


def require_rate(sfreq: float) -> None:
    if not 0 < sfreq <= MAX_SFREQ:
        raise PremotorError(
            tr(
                "It states a sampling rate of {sfreq:g} Hz, and up to {most:,.0f} Hz is possible.",
                sfreq=sfreq,
                most=MAX_SFREQ,
            ),
            _remedy(),
        )


def require_within_limits(n_channels: int, sfreq: float, n_samples: int) -> None:
    require_channel_count(n_channels)
    require_rate(sfreq)
    if n_samples <= 0:
        raise PremotorError(tr("It holds no samples."), tr("Choose another recording."))
    if n_samples / sfreq > MAX_HOURS * 3600:
        raise PremotorError(
            tr(
                "It would last {hours:,.0f} hours, and up to {most} are possible.",
                hours=n_samples / sfreq / 3600,
                most=MAX_HOURS,
            ),
            _remedy(),
        )


def require_event_count(n_events: int) -> None:
    if n_events > MAX_EVENTS:
        raise PremotorError(
            tr("It holds over {most:,} events.", most=MAX_EVENTS),
            tr("If a channel is wrongly taken for a trigger line, retype it (--retype NAME=misc)."),
        )


def require_fits_memory(n_bytes: int) -> None:
    if n_bytes > MAX_WHOLE_BYTES:
        raise PremotorError(
            tr(
                "It needs {size:.1f} GB, and this format is read whole, up to {most:.0f} GB.",
                size=n_bytes / 2**30,
                most=MAX_WHOLE_BYTES / 2**30,
            ),
            tr("Split it, or convert it to EDF, BDF or BrainVision, which are read in blocks."),
        )


def require_streamable(n_channels: int, sfreq: float) -> None:
    require_channel_count(n_channels)
    require_rate(sfreq)
    if n_channels * sfreq > MAX_LIVE_VALUES_PER_S:
        raise PremotorError(
            tr(
                "It sends {count:,.0f} values a second, and up to {most:,} are possible.",
                count=n_channels * sfreq,
                most=MAX_LIVE_VALUES_PER_S,
            ),
            tr("Lower the rate or the number of channels in the amplifier's program."),
        )


def cut_off(promised: int, size: int) -> PremotorError:
    return PremotorError(
        tr(
            "It is cut off: its header promises {promised:,} bytes, but there are {size:,}.",
            promised=promised,
            size=size,
        ),
        tr("Copy the file again from the recording computer."),
    )


def _remedy() -> str:
    return tr("If that is wrong, its header is damaged; otherwise export the part that you need.")
