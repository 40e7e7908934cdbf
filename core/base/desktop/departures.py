"""Noticing that nobody can press STOP: the screen locks, or the computer sleeps or shuts down."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from ..text import tr

_WTS_CURRENT_SESSION, _WTS_SESSION_INFO_EX = -1, 25
# In a WTSINFOEX, counted in 32-bit words. Both are 0 for "active" and for "locked".
_WTS_STATE, _WTS_FLAGS = 3, 4
_UTF8 = 0x08000100
_TIMEOUT_S = 1.0
# Each desktop's screen saver has an interface of its own, and all name the signal alike.
_MEMBERS = {"SESSION": ("ActiveChanged",), "SYSTEM": ("PrepareForSleep", "PrepareForShutdown")}


class Departures(Protocol):
    def poll(self) -> str | None:
        """Why nobody can press STOP, if that has just come about. It does not wait."""

    def close(self) -> None: ...


def screen_locked() -> str:
    return tr("The screen was locked.")


class PolledLock:
    """Windows and macOS must be asked whether the screen is locked."""

    def __init__(self, is_locked: Callable[[], bool]) -> None:
        self._is_locked = is_locked
        # Only a change counts, so that a system that always says "locked" stops nothing.
        self._was_locked = is_locked()

    def poll(self) -> str | None:
        was_locked, self._was_locked = self._was_locked, self._is_locked()
        return screen_locked() if self._was_locked and not was_locked else None

    def close(self) -> None:
        pass


def is_locked_on_windows() -> bool:
    """Also when another user has the screen."""
    wts = vars(ctypes)["windll"].wtsapi32  # Type checkers on other systems do not know it.
    info, size = ctypes.POINTER(ctypes.c_int32)(), ctypes.c_ulong()
    if not wts.WTSQuerySessionInformationW(
        None, _WTS_CURRENT_SESSION, _WTS_SESSION_INFO_EX, ctypes.byref(info), ctypes.byref(size)
    ):
        return False
    try:
        return bool(info[_WTS_STATE] != 0 or info[_WTS_FLAGS] == 0)
    finally:
        wts.WTSFreeMemory(info)


def is_locked_on_macos() -> bool:
    """The session's dictionary has this key only while the screen is locked."""
    graphics, foundation = (
        ctypes.CDLL(f"/System/Library/Frameworks/{name}.framework/{name}")
        for name in ("CoreGraphics", "CoreFoundation")
    )
    graphics.CGSessionCopyCurrentDictionary.restype = ctypes.c_void_p
    foundation.CFStringCreateWithCString.restype = ctypes.c_void_p
    foundation.CFDictionaryContainsKey.restype = ctypes.c_bool
    session = ctypes.c_void_p(graphics.CGSessionCopyCurrentDictionary())
    if not session:
        return False
    name = b"CGSSessionScreenIsLocked"
    key = ctypes.c_void_p(foundation.CFStringCreateWithCString(None, name, _UTF8))
    try:
        return bool(foundation.CFDictionaryContainsKey(session, key))
    finally:
        for each in (key, session):
            foundation.CFRelease(each)


class DBusSignals:
    """A Linux desktop announces each departure. jeepney is installed only there."""

    def __init__(self) -> None:
        from jeepney import MatchRule, message_bus
        from jeepney.io.blocking import open_dbus_connection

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
    from jeepney import HeaderFields

    fields = message.header.fields
    if message.body != (True,):  # False is the unlocking or the waking.
        return None
    if fields.get(HeaderFields.interface, "").endswith(".ScreenSaver"):
        return screen_locked()
    return {
        "PrepareForSleep": tr("The computer went to sleep."),
        "PrepareForShutdown": tr("The computer began to shut down."),
    }.get(fields.get(HeaderFields.member))
