"""The command line. Each command imports the engine only when it runs, so --help is quick."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from ...core.base.errors import InternalError, PremotorError
from ...core.base.text import tr
from .parser import build_parser

BAD_INPUT = 2
INTERNAL_ERROR = 70
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page may lack µ or −.
    return _run_with_log(build_parser().parse_args(argv))


def _run_with_log(arguments: Namespace) -> int:
    from ..shell.log import explain, log_uncaught, logging_to_file, responding_to_failures

    # A failing thread does not print: a paused terminal would keep it from closing its files.
    failures: list[BaseException] = []
    code = INTERNAL_ERROR
    with logging_to_file(), responding_to_failures(failures.append):
        try:
            code = _run(arguments)
        except Exception as error:
            failures.append(error)
            log_uncaught(error)
    if failures:
        print(f"premotor: {explain(failures[0])}", file=sys.stderr)
    return INTERNAL_ERROR if failures else code


def _run(arguments: Namespace) -> int:
    module, function = arguments.handler.split(":")
    try:
        return int(getattr(import_module(module, __name__), function)(arguments) or 0)
    except InternalError:
        raise
    except PremotorError as error:
        print(f"premotor: {error.cause}\n{error.remedy}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # The reader has gone, as after "| head".
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        remedy = tr("Check the file names, and that the disk has room.")
        print(f"premotor: {error}.\n{remedy}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
