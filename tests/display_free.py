"""`pytest -p display_free` leaves out the tests that need a screen or a loudspeaker."""

NEEDING = {"display", "qapp", "loudspeaker"}


def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[i for i in items if NEEDING & set(i.fixturenames)])
    items[:] = [item for item in items if not NEEDING & set(item.fixturenames)]
