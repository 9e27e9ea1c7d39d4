"""Keeping the computer and its screens awake: nobody touches the keyboard during a run."""

import threading
from concurrent.futures import Future

_RELEASE_S = 1.0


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
        try:
            from wakepy import keep

            with keep.presenting(on_fail="pass") as mode:
                self.granted.set_result(mode.active)
                if mode.active:
                    self._closed.wait()
        except Exception:  # noqa: BLE001 (no fault of a desktop's is worth a run)
            if not self.granted.done():
                self.granted.set_result(False)
