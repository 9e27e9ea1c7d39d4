"""Streams of 64-bit integers on Windows, where pylsl refuses them although liblsl has them."""

from pylsl import cf_int64
from pylsl import lib as bindings


def allow_int64() -> None:
    """For inlets and outlets made from now on. These are the functions that pylsl uses on Linux."""
    for table, name in (
        (bindings.fmt2pull_sample, "lsl_pull_sample_l"),
        (bindings.fmt2pull_chunk, "lsl_pull_chunk_l"),
        (bindings.fmt2push_sample, "lsl_push_sample_ltp"),
        (bindings.fmt2push_chunk, "lsl_push_chunk_ltp"),
        (bindings.fmt2push_chunk_n, "lsl_push_chunk_ltnp"),
    ):
        table[cf_int64] = getattr(bindings.lib, name, table[cf_int64])
