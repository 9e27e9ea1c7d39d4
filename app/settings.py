"""What Premotor remembers on this computer."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..loop.outputs import OutputOptions
from ..paradigms.screen.display import ScreenOptions
from ..sessions.documents import read_document, write_document
from ..sessions.folders import default_data_folder, settings_file
from ..streams.config import limit_to_this_computer

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Settings:
    data_folder: str | None = None
    """Where new sessions and protocols go."""
    theme: Literal["system", "light", "dark"] = "system"
    lsl_on_this_computer: bool = False
    screen: ScreenOptions = field(default_factory=ScreenOptions)
    outputs: OutputOptions = field(default_factory=OutputOptions)

    @property
    def data_path(self) -> Path:
        return Path(self.data_folder) if self.data_folder else default_data_folder()


def load_settings() -> Settings:
    if not settings_file().exists():
        return Settings()
    return read_document(settings_file(), "settings", FORMAT_VERSION, Settings)


def use_lsl_setting() -> None:
    """Call this before anything touches LSL."""
    if load_settings().lsl_on_this_computer:
        limit_to_this_computer(settings_file().parent)


def save_settings(settings: Settings) -> None:
    """A Premotor that knows no blank and no limits must not stimulate as if none were set."""
    outputs = settings.outputs
    is_new = outputs != OutputOptions(outputs.serial_port, outputs.baud, outputs.max_delay_s)
    write_document(settings_file(), "settings", FORMAT_VERSION if is_new else 1, settings)
