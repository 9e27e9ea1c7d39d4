"""The serial ports that an amplifier or a trigger box may be on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SerialPorts:
    names: dict[str, str]
    """Each port, such as "COM3", with what the system says is on it; that may be empty."""
    fault: str | None = None
    """Why they could not be listed. A port can still be opened by its name."""


def serial_ports() -> SerialPorts:
    """Never raises: a computer that cannot list its ports is still good for everything else."""
    try:
        # The import alone fails where a function of the system is missing.
        from serial.tools.list_ports import comports

        ports = sorted(comports())
    except Exception as error:  # noqa: BLE001 (one odd driver fails the list, in many ways)
        return SerialPorts({}, f"The serial ports cannot be listed ({error}). Type the name.")
    return SerialPorts(
        {
            port.device: "" if port.description in ("n/a", port.name) else port.description
            for port in ports
            if port.device
        }
    )
