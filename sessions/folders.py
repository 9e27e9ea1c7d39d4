"""Where Premotor keeps things. `PREMOTOR_HOME` puts them all in one folder."""

import os
import tempfile
from pathlib import Path

import platformdirs


def settings_file() -> Path:
    return _home(platformdirs.user_config_path("premotor", appauthor=False)) / "settings.json"


def devices_file() -> Path:
    return settings_file().with_name("devices.json")


def rescue_folders() -> list[Path]:
    """Where to try, in turn, to save samples that their session's disk would not take."""
    own = _home(platformdirs.user_data_path("premotor", appauthor=False))
    return [own / "rescued", Path(tempfile.gettempdir()) / "premotor-rescued"]


def log_file() -> Path:
    return _home(platformdirs.user_log_path("premotor", appauthor=False)) / "errors.log"


def default_data_folder() -> Path:
    return _home(platformdirs.user_documents_path() / "Premotor")


def _home(usual: Path) -> Path:
    return Path(os.environ.get("PREMOTOR_HOME") or usual)
