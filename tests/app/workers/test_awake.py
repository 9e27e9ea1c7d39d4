"""Staying awake, on a private session bus with a stand-in for the desktop's screen saver."""

import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

import pytest
from desktop import has, running, wait_until

from premotor.app.workers.awake import StayAwake

COOKIE = 7


@pytest.fixture
def screen_saver(monkeypatch, tmp_path):
    """The calls that it gets."""
    if sys.platform != "linux" or not has("dbus-daemon"):
        pytest.skip("there is no D-Bus")
    from jeepney import HeaderFields, MessageType, message_bus, new_method_return
    from jeepney.io.blocking import open_dbus_connection

    calls, done = [], threading.Event()

    def serve(bus):
        while not done.is_set():
            with suppress(TimeoutError):
                call = bus.receive(timeout=0.02)
                if call.header.message_type == MessageType.method_call:
                    calls.append((call.header.fields[HeaderFields.member], call.body))
                    answer = ("u", (COOKIE,)) if calls[-1][0] == "Inhibit" else ()
                    bus.send(new_method_return(call, *answer))

    # With no folder of services, so that no part of a real desktop is started.
    (tmp_path / "bus.conf").write_text(
        f"<busconfig><listen>unix:dir={tmp_path}</listen><policy context='default'>"
        "<allow own='*'/><allow send_destination='*'/><allow receive_sender='*'/>"
        "</policy></busconfig>"
    )
    command = ["dbus-daemon", f"--config-file={tmp_path / 'bus.conf'}", "--print-address"]
    with running(command, stdout=subprocess.PIPE, text=True) as daemon:
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", daemon.stdout.readline().strip())
        with open_dbus_connection() as bus:
            bus.send_and_get_reply(message_bus.RequestName("org.freedesktop.ScreenSaver"))
            server = threading.Thread(target=serve, args=[bus])
            server.start()
            yield calls
            done.set()
            server.join()


def test_the_desktop_is_asked_and_then_released(screen_saver):
    with closing(StayAwake()) as awake:
        assert awake.granted.result()
        assert [name for name, _ in screen_saver] == ["Inhibit"]
    wait_until(lambda: screen_saver[1:] == [("UnInhibit", (COOKIE,))], "the release")


def test_a_plain_x_server_is_not_left_idle(display, monkeypatch):
    xlib = pytest.importorskip("Xlib.display", reason="it comes with PsychoPy on Linux")
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    with closing(xlib.Display()) as server:

        def last_input():
            return time.monotonic() - server.screen().root.screensaver_query_info().idle / 1000

        wait_until(lambda: time.monotonic() - last_input() > 0.2, "an idle moment")
        started = time.monotonic()
        with closing(StayAwake()) as awake:
            assert awake.granted.result()
            wait_until(lambda: last_input() > started - 0.1, "the nudge")


def test_only_linux_can_have_nobody_to_ask(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    with closing(StayAwake()) as awake:
        assert awake.granted.result() == (sys.platform != "linux")


def test_a_fault_in_asking_costs_nothing_else(monkeypatch):
    monkeypatch.setitem(sys.modules, "wakepy", None)
    with closing(StayAwake()) as awake:
        assert awake.granted.result() is False
