"""Keeping the computer and its screens awake: nobody touches the keyboard during a run."""

import ctypes
import os
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress

_RELEASE_S = 1.0
_NUDGE_S = 20.0
"""Well within the minute that is the shortest idle time on offer."""
_X11_RESET = 0


class StayAwake:
    """From now until `close`, or until the process ends in whatever way. It never raises.

    The system still sleeps when it is told to, as by closing a laptop's lid.
    """

    def __init__(self) -> None:
        self.granted: Future[bool] = Future()
        """Whether the system took the request. One with no desktop has nobody to ask."""
        self._closed = threading.Event()
        # A desktop may take seconds to answer, and wakepy wants one thread from start to end.
        self._thread = threading.Thread(target=self._hold, name="stay awake", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(_RELEASE_S)

    def _hold(self) -> None:
        with suppress(Exception):  # No fault of a desktop's is worth a run.
            from wakepy import keep

            with keep.presenting(on_fail="pass") as mode:
                if mode.active:
                    self.granted.set_result(True)
                    self._closed.wait()
                elif sys.platform == "linux" and "WAYLAND_DISPLAY" not in os.environ:
                    self._nudge_x11()
        if not self.granted.done():
            self.granted.set_result(False)

    def _nudge_x11(self) -> None:
        """A plain window manager takes no request, but goes by the X server's idle time."""
        xcb = ctypes.CDLL("libxcb.so.1")
        xcb.xcb_connect.restype = ctypes.c_void_p
        server = ctypes.c_void_p(xcb.xcb_connect(None, None))
        if not xcb.xcb_connection_has_error(server):
            self.granted.set_result(True)
            while not self._closed.is_set():
                xcb.xcb_force_screen_saver(server, _X11_RESET)
                xcb.xcb_flush(server)
                self._closed.wait(_NUDGE_S)
        xcb.xcb_disconnect(server)
