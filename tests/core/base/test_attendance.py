"""Against a real D-Bus daemon of the test's own."""

import gc
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest
from helpers import Repeater, wait_until
from premotor.core.base.desktop.attendance import Attendance
from premotor.core.base.desktop.departures import PolledLock

if sys.platform == "linux":
    from jeepney import (
        DBusAddress,
        HeaderFields,
        MessageType,
        message_bus,
        new_method_return,
        new_signal,
    )
    from jeepney.io.blocking import open_dbus_connection

# When a desktop lacks a service, wakepy leaves that connection to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore:unclosed <socket:ResourceWarning")
SAVER = "org.freedesktop.ScreenSaver"
LOGIN = "org.freedesktop.login1.Manager"


@pytest.fixture
def bus(monkeypatch, tmp_path):
    if sys.platform != "linux" or not shutil.which("dbus-daemon"):
        pytest.skip("needs dbus-daemon")
    (tmp_path / "bus.conf").write_text(
        "<busconfig><listen>unix:tmpdir=/tmp</listen><policy context='default'><allow own='*'/>"
        "<allow send_destination='*'/><allow receive_sender='*'/></policy></busconfig>"
    )
    command = ["dbus-daemon", f"--config-file={tmp_path / 'bus.conf'}", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        address = daemon.stdout.readline().strip()
        for kind in ("SESSION", "SYSTEM"):
            monkeypatch.setenv(f"DBUS_{kind}_BUS_ADDRESS", address)
        with open_dbus_connection() as connection:
            yield connection
        daemon.terminate()
    gc.collect()


@pytest.mark.parametrize(
    ("interface", "member", "words"),
    [
        (SAVER, "ActiveChanged", "locked"),
        ("org.gnome.ScreenSaver", "ActiveChanged", "locked"),
        (LOGIN, "PrepareForSleep", "sleep"),
        (LOGIN, "PrepareForShutdown", "shut down"),
    ],
)
def test_a_lock_sleep_or_shutdown_is_reported_and_its_end_is_not(bus, interface, member, words):
    heard = []
    attendance = Attendance(heard.append)
    wait_until(lambda: attendance.is_listening)
    for name, has_begun in ((interface, False), ("org.example.Other", False), (interface, True)):
        bus.send(new_signal(DBusAddress("/any", interface=name), member, "b", (has_begun,)))
    wait_until(lambda: heard)
    attendance.stop()
    assert ([words in reason for reason in heard], attendance.fault) == ([True], None)


def test_the_screen_saver_is_inhibited_until_the_end(bus):
    calls = []

    def serve():
        with suppress(TimeoutError):
            message = bus.receive(timeout=0.05)
            if message.header.message_type == MessageType.method_call:
                calls.append(message.header.fields[HeaderFields.member])
                answer = ("u", (7,)) if calls[-1] == "Inhibit" else ()
                bus.send(new_method_return(message, *answer))

    bus.send_and_get_reply(message_bus.RequestName(SAVER))
    saver = Repeater("screen saver", serve)
    saver.start()
    attendance = Attendance(print)
    wait_until(lambda: attendance.is_kept_awake)
    assert calls == ["Inhibit"]
    attendance.stop()
    saver.stop()
    assert calls == ["Inhibit", "UnInhibit"]


def test_a_desktop_that_offers_neither_is_no_fault():
    attendance = Attendance(print)
    wait_until(lambda: attendance.is_listening)
    attendance.stop()
    assert attendance.fault is None


def test_a_polled_lock_is_reported_once_each_time():
    states = iter([True, True, False, True, True, False, True])
    lock = PolledLock(lambda: next(states))
    assert [bool(lock.poll()) for _ in range(6)] == [False, False, True, False, False, True]
