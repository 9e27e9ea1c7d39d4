"""Streams of 64-bit integers, which pylsl by itself refuses on Windows."""

from contextlib import closing

import numpy as np
from desktop import wait_until

from premotor.sessions.header import Header
from premotor.signals.channels import Channel, Role
from premotor.streams.inlet import Inlet
from premotor.streams.int64 import allow_int64
from premotor.streams.outlet import Outlet, now


def test_every_bit_arrives():
    allow_int64()
    channels = tuple(Channel(name, Role.OTHER, "") for name in "ABC")
    values = np.array([[2**62 + 1], [-(2**62) - 1], [7]])
    with (
        closing(Outlet(Header("Counts", "misc", 100.0, "int64", channels))) as outlet,
        closing(Inlet(outlet.source)) as inlet,
    ):
        outlet.push(values, np.array([now()]))
        assert wait_until(lambda: inlet.pull_raw(0.1)[0].T.tolist(), "it") == values.T.tolist()
