"""Turning flags that several commands share into the engine's values."""

from argparse import Namespace

from ...core.base.text import listed
from ...core.calibration.eyes import screen_eyes
from ...core.decoders.selection import ChannelChoice
from ...core.files.reader import load
from ...core.signals.recording import Recording
from .reading import read_options


def eye_block(arguments: Namespace) -> Recording | None:
    return load(arguments.eyes, read_options(arguments)).recording if arguments.eyes else None


def channel_choice(arguments: Namespace, eyes: Recording | None) -> ChannelChoice:
    spoiled = screen_eyes(eyes).contaminated if eyes else ()
    return ChannelChoice(best=arguments.best, fixed=listed(arguments.channels), exclude=spoiled)
