"""run.py's list of system libraries, against what the installed binaries ask for.

The names are read from the binaries. `ldd` would show only what this computer has or lacks.
"""

import re
import runpy
import sys
from fnmatch import fnmatch
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="system packages are for Linux")
ROOT = Path(__file__).parents[1]
LISTED = runpy.run_path(str(ROOT / "run.py"))["LIBRARIES"]
RUNTIME = re.compile(r"ld-linux|lib(c|m|mvec|dl|rt|pthread|util|resolv|gcc_s|stdc\+\+)\.so")
"""The C and C++ libraries, without which there would be no apt either."""
QT_PLUGINS = [
    "platforms/libqxcb.so",
    "platforms/libqwayland*",
    "platforms/libqoffscreen.so",
    "xcbglintegrations/*",
    "wayland-*/*",
    "platforminputcontexts/*",
    "multimedia/*",
    "imageformats/*",
    "iconengines/*",
]
OF_PYQTGRAPH = {"QtOpenGL", "QtOpenGLWidgets", "QtSvg", "QtTest"}


def files(*names):
    found = []
    for name in names:
        try:
            installed = distribution(name)
        except PackageNotFoundError:
            continue  # Of another system, or of an extra.
        for path in re.findall(r"^(.*\.so[.\d]*),", installed.read_text("RECORD") or "", re.M):
            found.append(Path(installed.locate_file(path)))
    return found


def asked_by(binary):
    with binary.open("rb") as file:
        segments = ELFFile(file).iter_segments("PT_DYNAMIC")
        return [tag.needed for segment in segments for tag in segment.iter_tags("DT_NEEDED")]


def from_the_system(loaded, shipped):
    """Each library that `loaded` needs and the package does not ship, with one that needs it."""
    own, needed = {path.name: path for path in shipped}, {}
    loaded = list(loaded)
    for binary in loaded:
        for name in asked_by(binary):
            if name in own:
                loaded += [] if own[name] in loaded else [own[name]]
            elif not RUNTIME.match(name):
                needed[name] = binary.name
    return needed


def unlisted(needed):
    return {name: user for name, user in needed.items() if name not in LISTED}


def test_qt_with_its_windows_and_its_sound():
    source = (path for init in ROOT.glob("*/__init__.py") for path in init.parent.rglob("*.py"))
    text = "".join(path.read_text(encoding="utf-8") for path in source)
    modules = {*re.findall(r"PyQt6\.(Qt\w+)", text), *OF_PYQTGRAPH}
    patterns = [f"*/PyQt6/{name}.*" for name in modules] + [f"*/plugins/{p}" for p in QT_PLUGINS]
    shipped = files("PyQt6", "PyQt6-Qt6")
    loaded = [path for path in shipped if any(fnmatch(str(path), p) for p in patterns)]
    needed = from_the_system(loaded, shipped)
    assert {"libpulse.so.0", "libxcb-cursor.so.0"} <= needed.keys()
    assert not unlisted(needed)


def test_every_other_package():
    """PsychoPy's, BrainFlow's and ezc3d's binaries are among them."""
    needed = {}
    for name in set(
        re.findall(r"^(?!PyQt6)(\S+?)==", (ROOT / "constraints.txt").read_text(), re.M)
    ):
        shipped = files(name)
        # A ".libs" folder is loaded only through the others, and nothing opens OpenCV's windows.
        loaded = [path for path in shipped if not re.search(r"\.libs/|/cv2/qt/", str(path))]
        needed |= from_the_system(loaded, shipped)
    assert "libusb-1.0.so.0" in needed
    assert not unlisted(needed)


def test_what_psychopy_s_window_loads_by_name():
    try:
        pyglet = Path(distribution("pyglet").locate_file("pyglet"))
    except PackageNotFoundError:
        pytest.skip("PsychoPy is not installed")
    source = [*pyglet.glob("libs/x11/*.py"), *pyglet.glob("font/*.py"), pyglet / "gl/lib_glx.py"]
    text = "".join(path.read_text(encoding="utf-8") for path in source)
    names = set(re.findall(r"load_library\('(\w+)'\)", text))
    assert "GLU" in names
    assert not {f"lib{name}" for name in names} - {name.partition(".so")[0] for name in LISTED}
