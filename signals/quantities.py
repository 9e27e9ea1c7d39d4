"""Quantities as people read them."""


def percent(fraction: float) -> str:
    return f"{100 * fraction:.0f} %"


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:+.0f} ms"


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02d}"


def size(count: float) -> str:
    for unit in ("kB", "MB", "GB"):
        count /= 1000
        if count < 1000:
            return f"{count:.{int(count < 10)}f} {unit}"
    return f"{count / 1000:.1f} TB"


def rate(rate_hz: float) -> str:
    return f"{rate_hz:g} Hz" if rate_hz else "irregular"
