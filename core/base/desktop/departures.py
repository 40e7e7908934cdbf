"""Noticing that the screen is locked, on the systems where one must ask."""

import ctypes
from collections.abc import Callable
from typing import Protocol

from ..text import tr

_WTS_CURRENT_SESSION, _WTS_SESSION_INFO_EX = -1, 25
# In a WTSINFOEX, counted in 32-bit words. Both are 0 for "active" and for "locked".
_WTS_STATE, _WTS_FLAGS = 3, 4
_UTF8 = 0x08000100


class Departures(Protocol):
    def poll(self) -> str | None:
        """Why nobody can press STOP, if that has just come about. It does not wait."""

    def close(self) -> None: ...


def screen_locked() -> str:
    return tr("The screen was locked.")


class PolledLock:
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
