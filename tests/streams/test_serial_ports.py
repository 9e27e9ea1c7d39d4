"""Listing serial ports, on computers where that works and where it does not."""

import sys
from types import SimpleNamespace

import pytest
from serial.tools.list_ports_common import ListPortInfo

from premotor.streams.serial_ports import SerialPorts, serial_ports


def list_with(monkeypatch, comports):
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", SimpleNamespace(comports=comports))


def test_ports_come_in_counting_order_with_what_is_on_them(monkeypatch):
    ports = [ListPortInfo(name, skip_link_detection=True) for name in ("COM10", "", "COM3")]
    ports[0].description = "USB Serial Port (COM10)"
    list_with(monkeypatch, lambda: ports)
    found = serial_ports()
    assert list(found.names.items()) == [("COM3", ""), ("COM10", "USB Serial Port (COM10)")]
    assert found.fault is None


@pytest.mark.parametrize("error", [OSError("no such class"), TypeError("no vendor id")])
def test_a_failed_listing_is_a_sentence(monkeypatch, error):
    def fail():
        raise error

    list_with(monkeypatch, fail)
    fault = f"The serial ports cannot be listed ({error}). Type the name."
    assert serial_ports() == SerialPorts({}, fault)


def test_so_is_a_failed_import(monkeypatch):
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", None)
    assert "cannot be listed" in serial_ports().fault
