"""`pytest -p display_free` leaves out what Wine cannot do: screens, sound and symbolic links."""

from pathlib import Path

import pytest

NEEDING = {"display", "qapp", "loudspeaker"}


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[i for i in items if NEEDING & set(i.fixturenames)])
    items[:] = [item for item in items if not NEEDING & set(item.fixturenames)]


@pytest.fixture(autouse=True)
def _links_or_skip(monkeypatch):
    """Wine 8 reports success, and makes none."""
    link = Path.symlink_to

    def checked(path, *arguments, **options):
        link(path, *arguments, **options)
        if not (path.is_symlink() or path.name.endswith("current")):  # Those are pytest's own.
            pytest.skip("this system makes no symbolic links")

    monkeypatch.setattr(Path, "symlink_to", checked)
