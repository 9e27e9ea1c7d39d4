"""GDF, EEGLAB, FIF and BIDS; and that no file leads out of its folder or past a limit."""

import shutil
import struct
import tracemalloc
from dataclasses import replace

import eeglabio.raw
import h5py
import mne
import mne_bids
import numpy as np
import pytest
import scipy.io
from amplifier_samples import MICROVOLTS, NAMES, RATE_HZ, write_brainvision, write_edf

from premotor.sessions.header import header_xml, marker_header
from premotor.sessions.importing import import_files
from premotor.sessions.readers.formats import read_file
from premotor.sessions.session import MANIFEST, Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Role
from premotor.signals.errors import InputError

OUTSIDE = "leads out of the folder"


def sample_raw():
    info = mne.create_info(NAMES, RATE_HZ, ["eeg", "eeg", "emg"])
    raw = mne.io.RawArray(MICROVOLTS * 1e-6, info, first_samp=500, verbose="error")
    return raw.set_annotations(mne.Annotations([1.0], [0], ["7"]))


def write_fif(path):
    sample_raw().save(path, verbose="error")


def write_eeglab(path, version="v5"):
    events = [np.array(["7"]), np.array([1.0]), np.array([0.0])]
    eeglabio.raw.export_set(str(path), MICROVOLTS * 1e-6, RATE_HZ, NAMES, None, events, fmt=version)


def write_eeglab_with_fdt(path, named="rec.fdt"):
    write_eeglab(path)
    content = {key: value for key, value in scipy.io.loadmat(path).items() if key[0] != "_"}
    scipy.io.savemat(path, content | {"data": named}, appendmat=False)
    MICROVOLTS.T.astype("<f4").tofile(path.parent / named)


def write_gdf(path, version=2):
    """In millivolts, as one-second records of doubles."""

    def each(layout, value):
        return struct.pack(f"<{layout}", value) * 3

    fixed = bytearray(f"GDF {version}.20".encode().ljust(256, b"\0"))
    struct.pack_into("<q", fixed, 184, 1024 if version == 1 else 4)
    struct.pack_into("<qIII", fixed, 236, 4, 1, 1, 3)
    units = each("8s", b"mV") if version == 1 else bytes(18) + each("H", 4274)
    digital = "q" if version == 1 else "d"
    ranges = each("d", -1) + each("d", 1) + each(digital, -1) + each(digital, 1)
    labels = b"".join(name.encode().ljust(16) for name in NAMES)
    channels = labels + bytes(240) + units + ranges + bytes(240) + each("i", 250) + each("i", 17)
    records = (MICROVOLTS / 1000).reshape(3, 4, 250).transpose(1, 0, 2).tobytes()
    table = b"\1\xfa\0\0\1\0\0\0" if version == 1 else b"\1\1\0\0" + struct.pack("<f", 250)
    path.write_bytes(fixed + channels + bytes(96) + records + table + struct.pack("<IH", 251, 7))


def assert_is_the_sample(recording, events=((1.0, "7"),)):
    stream = recording.streams[1]
    assert [(c.name, c.unit) for c in stream.header.channels] == [(name, "µV") for name in NAMES]
    np.testing.assert_allclose(stream.signal([0, 1, 2]), MICROVOLTS, atol=0.01)
    np.testing.assert_allclose(stream.times, np.arange(1000) / RATE_HZ, atol=1e-9)
    assert tuple((round(e.time, 6), e.label) for e in recording.events()) == events
    assert recording.warnings == ()


WRITERS = {
    "rec.fif": write_fif,
    "one.set": write_eeglab,
    "hdf5.set": lambda path: write_eeglab(path, "v7.3"),
    "rec.set": write_eeglab_with_fdt,
    "first.gdf": lambda path: write_gdf(path, 1),
    "second.gdf": write_gdf,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_run_and_says_so_when_cut(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    assert_is_the_sample(import_files([path], tmp_path / "s").load(1))
    content = path.read_bytes()
    for size in (9, 300, len(content) // 2):
        path.write_bytes(content[:size])
        with pytest.raises(InputError, match=name):
            read_file(path)


def test_a_matlab_file_that_crashes_scipy_is_refused(tmp_path):
    write_eeglab_with_fdt(path := tmp_path / "rec.set")
    content = bytearray(path.read_bytes())
    content[content.index(b"srate") + 8] = 0  # The type of its number.
    path.write_bytes(content)
    with pytest.raises(InputError, match="not in the EEGLAB format"):
        read_file(path)


def test_a_fif_file_has_types_a_trigger_channel_and_bad_channels(tmp_path):
    info = mne.create_info(["C3", "TA", "STI 014"], RATE_HZ, ["eeg", "emg", "stim"])
    info["bads"] = ["C3"]
    values = np.zeros((3, 1000))
    values[2, 500:510] = 70_000
    mne.io.RawArray(values, info, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    recording = read_file(tmp_path / "a_raw.fif")
    assert [c.role for c in recording.streams[1].header.channels] == ["eeg", "emg", "trigger"]
    assert [(event.time, event.label) for event in recording.events()] == [(2, "70000")]
    assert recording.warnings == ('"a_raw.fif": it marks C3 as bad.',)


@pytest.fixture(scope="module")
def written_dataset(tmp_path_factory):
    root = tmp_path_factory.mktemp("bids")
    for subject, run, kind in (
        ("01", 10, "EDF"),
        ("01", 2, "BrainVision"),
        ("02", 1, "BrainVision"),
    ):
        place = mne_bids.BIDSPath(subject, "a", "walk", run=run, datatype="eeg", root=root)
        mne_bids.write_raw_bids(
            sample_raw(), place, format=kind, allow_preload=True, verbose="error"
        )
    return root


@pytest.fixture
def dataset(written_dataset, tmp_path):
    return shutil.copytree(written_dataset, tmp_path / "bids")


def test_a_bids_dataset_gives_one_participants_runs_with_their_types(dataset, tmp_path):
    with pytest.raises(InputError, match="participants 01 and 02"):
        import_files([dataset], tmp_path / "s")
    session = import_files([dataset], tmp_path / "s", participant="01")
    assert [run.imported_from.split("_")[3] for run in session.runs] == ["run-2", "run-10"]
    for number in (1, 2):
        assert_is_the_sample(session.load(number))
        assert session.load(number).streams[1].names(Role.EMG) == ["TA"]
    assert import_files([dataset / "sub-02"], tmp_path / "t").manifest.participant == "02"
    with pytest.raises(InputError, match="01 and 02 in one session"):
        import_files([dataset / "sub-02"], tmp_path / "s")


def test_bids_tables_are_inherited_and_stand_for_their_recording(dataset, tmp_path):
    (events,) = dataset.glob("sub-02/*/eeg/*_events.tsv")
    events.unlink()
    shared = dataset / "task-walk_events.tsv"
    shared.write_text("onset\tduration\ttrial_type\r\n0,5\tn/a\tFuß\r\n\r\n", "utf-16")
    channels = list(dataset.glob("sub-02/*/eeg/*_channels.tsv"))
    assert_is_the_sample(import_files(channels, tmp_path / "s").load(1), ((0.5, "Fuß"),))
    shared.write_text("onset\tduration\nn/a\t0\n")
    assert "1 event with no onset" in import_files(channels, tmp_path / "s").load(2).warnings[0]
    shared.write_text("onset\tduration\nsoon\t0\n")
    with pytest.raises(InputError, match=r'Line 2 of .* has the onset "soon"'):
        import_files(channels, tmp_path / "s")


def move_behind_a_link(path, folder):
    folder.mkdir(exist_ok=True)
    path.symlink_to(path.rename(folder / path.name))


@pytest.mark.parametrize("part", ["*/eeg/*.eeg", "*/eeg/*.vhdr", "*/eeg/*_events.tsv", "*/eeg"])
def test_bids_links_are_followed_only_within_the_dataset(dataset, tmp_path, part):
    (path,) = (dataset / "sub-02").glob(part)
    move_behind_a_link(path, dataset / "annex")
    assert_is_the_sample(import_files([dataset / "sub-02"], tmp_path / "s").load(1))
    move_behind_a_link(dataset / "annex" / path.name, tmp_path / "elsewhere")
    with pytest.raises(InputError, match=OUTSIDE):
        import_files([dataset / "sub-02"], tmp_path / "s")


@pytest.mark.parametrize("way", ["=../", ": ../", "=ABSOLUTE/", "link"])
@pytest.mark.parametrize(("key", "part"), [("DataFile", "rec.eeg"), ("MarkerFile", "rec.vmrk")])
def test_brainvision_parts_outside_the_folder_are_refused(tmp_path, key, part, way):
    path = write_brainvision(tmp_path / "in")
    move_behind_a_link(tmp_path / "in" / part, tmp_path)
    if way != "link":
        (tmp_path / "in" / part).unlink()
        named = key + way.replace("ABSOLUTE", str(tmp_path))
        path.write_text(path.read_text("utf-8").replace(f"{key}=", named), "utf-8")
    with pytest.raises(InputError, match=OUTSIDE):
        read_file(path)


def test_eeglab_data_outside_the_folder_is_refused(tmp_path):
    (tmp_path / "in").mkdir()
    write_eeglab_with_fdt(path := tmp_path / "in" / "a.set", "../a.fdt")
    with pytest.raises(InputError, match=OUTSIDE):
        read_file(path)
    write_eeglab(path, "v7.3")
    with h5py.File(path, "a") as file:
        file["more"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "/")
    with pytest.raises(InputError, match="links to other files"):
        read_file(path)


def test_a_split_fif_file_is_joined_but_only_within_its_folder(tmp_path):
    (tmp_path / "in").mkdir()
    raw = mne.io.RawArray(np.ones((1, 400_000)), mne.create_info(1, 1e4, "eeg"), verbose="error")
    first, second = raw.save(tmp_path / "in" / "a_raw.fif", split_size="2MB", verbose="error")
    assert len(read_file(first).streams[1].times) == 400_000
    move_behind_a_link(second, tmp_path)
    with pytest.raises(InputError, match=OUTSIDE):
        read_file(first)
    second.unlink()
    with pytest.raises(InputError, match=r"missing: a_raw-1\.fif"):
        read_file(first)
    shutil.copy(first, second)
    with pytest.raises(InputError, match="in a circle"):
        read_file(first)


@pytest.mark.parametrize("name", ["run-01.xdf", MANIFEST])
def test_a_session_follows_no_link_out_of_its_folder(tmp_path, name):
    folder = import_files([write_edf(tmp_path / "a.edf")], tmp_path / "s").folder
    move_behind_a_link(folder / name, tmp_path)
    with pytest.raises(InputError, match=OUTSIDE):
        Session(folder).load(1)


def xdf_with(path, xml, streams=1):
    with XdfWriter(path) as writer:
        for _ in range(streams):
            writer.add_stream(marker_header("a"), xml)


def patched(path, write, start, new):
    write(path)
    content = path.read_bytes()
    path.write_bytes(content[:start] + new + content[start + len(new) :])


def many_channels(path):
    text = write_brainvision(path.parent).read_text("utf-8")
    path.write_text(text.replace("NumberOfChannels=3", "NumberOfChannels=900000000"), "utf-8")


XML = header_xml(replace(marker_header("a"), type="NEST"))
EXCESSES = {
    "nested.xdf": (lambda p: xdf_with(p, XML.replace("NEST", "<a>" * 10**6)), "64 levels"),
    "header.xdf": (lambda p: xdf_with(p, XML.replace("NEST", "a" * 10**7)), "limit of 8 MB"),
    "streams.xdf": (lambda p: xdf_with(p, XML, 1100), "1024 streams"),
    "channels.vhdr": (many_channels, "limit is 16384"),
    "channels.gdf": (lambda p: patched(p, WRITERS["first.gdf"], 252, b"\xff" * 4), "limit is"),
    "records.gdf": (lambda p: patched(p, write_gdf, 236, struct.pack("<q", 10**8)), "far more"),
    "circle.fif": (lambda p: patched(p, write_fif, 48, struct.pack(">i", 36)), "impossible"),
    "line.csv": (lambda p: p.write_text("1," * 10**7), "longer than the limit"),
    "columns.csv": (lambda p: p.write_text("1," * 20_000), "limit is 16384"),
    "rate.csv": (lambda p: p.write_text("# Rate: 9000000000\n1\n2\n"), "claims a rate"),
}


@pytest.mark.parametrize("name", EXCESSES)
def test_a_file_past_a_limit_is_refused_with_little_memory(tmp_path, name):
    write, cause = EXCESSES[name]
    write(tmp_path / name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_file(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_a_huge_manifest_is_refused_unread(tmp_path):
    with (tmp_path / MANIFEST).open("wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(InputError, match="limit of 64 MB"):
        Session(tmp_path)
