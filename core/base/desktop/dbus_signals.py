"""Hearing from a Linux desktop that its screen locks, or that the computer sleeps or shuts down."""

from contextlib import suppress
from typing import Any

from jeepney import HeaderFields, MatchRule, message_bus
from jeepney.io.blocking import open_dbus_connection

from ..text import tr
from .departures import screen_locked

_TIMEOUT_S = 1.0
# Each desktop's screen saver has an interface of its own, and all name the signal alike.
_MEMBERS = {"SESSION": ("ActiveChanged",), "SYSTEM": ("PrepareForSleep", "PrepareForShutdown")}


class DBusSignals:
    def __init__(self) -> None:
        self._buses: list[Any] = []
        for name, members in _MEMBERS.items():
            # With no such bus, jeepney raises KeyError, RuntimeError, ValueError or OSError.
            with suppress(KeyError, RuntimeError, ValueError, OSError):
                self._buses.append(bus := open_dbus_connection(name))
                for member in members:
                    rule = MatchRule(type="signal", member=member)
                    bus.send_and_get_reply(message_bus.AddMatch(rule), timeout=_TIMEOUT_S)

    def poll(self) -> str | None:
        for bus in self._buses:
            with suppress(OSError):  # A time-out, when nothing is waiting.
                while True:
                    if reason := _reason(bus.receive(timeout=0)):
                        return reason
        return None

    def close(self) -> None:
        for bus in self._buses:
            bus.close()


def _reason(message: Any) -> str | None:
    fields = message.header.fields
    if message.body != (True,):  # False is the unlocking or the waking.
        return None
    if fields.get(HeaderFields.interface, "").endswith(".ScreenSaver"):
        return screen_locked()
    return {
        "PrepareForSleep": tr("The computer went to sleep."),
        "PrepareForShutdown": tr("The computer began to shut down."),
    }.get(fields.get(HeaderFields.member))
