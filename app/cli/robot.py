"""The simulated robot, as a process of its own."""

import json
import time
from argparse import Namespace
from contextlib import suppress

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.robots.registry import parse_address
from ...core.robots.simulated import SimulatedRobot
from ..shell.process import interrupted_by_termination
from .console import say


def robot(arguments: Namespace) -> None:
    address = parse_address(arguments.listen)
    if address.scheme not in ("tcp", "udp"):
        raise PremotorError(
            tr("The simulated robot cannot listen on {url}.", url=arguments.listen),
            tr("Use tcp://127.0.0.1:PORT or udp://127.0.0.1:PORT."),
        )

    def report(event: str, detail: str) -> None:
        if arguments.json:
            print(json.dumps({"time": time.time(), "event": event, "detail": detail}), flush=True)
        else:
            say(f"{time.strftime('%H:%M:%S')}  {event}  {detail}")

    host, port = address.host_and_port()
    simulated = SimulatedRobot(address.scheme, host, port, arguments.seconds, report)
    report("listening", f"{address.scheme}://{host}:{simulated.port}")
    simulated.start()
    with suppress(KeyboardInterrupt), interrupted_by_termination():
        while simulated.is_running:
            time.sleep(0.2)
    simulated.stop()
