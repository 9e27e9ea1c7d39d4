import re
from dataclasses import replace

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from premotor.assets import FOLDER
from premotor.paradigms.protocol import PARADIGMS, load_protocol, parse_protocol, save_protocol
from premotor.signals.errors import InputError


def text_of(name):
    return (FOLDER / "protocols" / f"{name}.toml").read_text("utf-8")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("protocols") / "mine.toml"


@pytest.mark.parametrize("name", PARADIGMS)
def test_a_protocol_survives_its_file_and_the_manifest(tmp_path, name):
    protocol = load_protocol(name).changed(ready_s=4.5)
    save_protocol(protocol, tmp_path / "mine.toml")
    assert load_protocol(tmp_path / "mine.toml") == protocol
    assert parse_protocol(protocol.content(), "manifest") == protocol
    with pytest.raises(InputError, match="exists already"):
        save_protocol(protocol, tmp_path / "mine.toml")


@given(st.text(max_size=40) | st.sampled_from(["放松\n", "استرخِ", '\n"""\\\n ľ', "\ufeff\0"]))
def test_texts_in_any_language_are_saved(path, text):
    protocol = load_protocol("reach")
    protocol = replace(protocol, texts=msgspec.structs.replace(protocol.texts, relax=text))
    path.unlink(missing_ok=True)
    save_protocol(protocol, path)
    assert load_protocol(path).texts.relax == text.replace("\r\n", "\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_a_file_saved_by_notepad_reads_the_same(path, encoding):
    text = text_of("reach").replace('"Relax"', '"""Détendez\n放松"""')
    path.write_bytes(("\ufeff" + text.replace("\n", "\r\n")).encode(encoding))
    protocol = load_protocol(path)
    assert protocol.settings == load_protocol("reach").settings
    assert protocol.texts.relax == "Détendez\n放松"


def test_a_code_page_is_not_guessed(path):
    path.write_bytes(text_of("reach").encode("cp1252"))
    with pytest.raises(InputError, match=r"line 1\).*save it again as UTF-8"):
        load_protocol(path)


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        ("reach", "relax_s = -1", "`relax_s` is -1, but must be a number above 0"),
        ("reach", "relax_s = nan", "`relax_s` is nan"),
        ("reach", "break_s = inf", "`break_s` is inf"),
        ("reach", 'relax_s = "3"', "`relax_s` is '3', but must be a number"),
        ("reach", "relax_s = 3,5", "`relax_s = 3,5`"),
        ("reach", "relax = Relax", "`relax = Relax`"),
        ("reach", "relax = 3", "`relax` is 3, but must be a text in quotes"),
        ("reach", "blocks = 2.5", "`blocks` is 2.5, but must be a whole number"),
        ("reach", "blocks = true", "`blocks` is True"),
        ("reach", "blocks = 0", "`blocks` is 0, but must be a whole number of at least 1"),
        ("reach", "blocks = 4\nblock = 2", "`block` is not a known setting"),
        ("reach", "trials_per_block = 5", "`trials_per_block` must be a multiple of 2"),
        ("reach", "arrow_s = 8", "`latest_onset_s` must not be more than `arrow_s`"),
        ("reach", 'paradigm = "grasp"', '`paradigm` is "grasp"'),
        ("reach", "version = 3", "version 3.*Update Premotor"),
        ("center-out", 'arm = "both"', "`arm` is 'both'"),
        ("center-out", "reach_y = 0", "`reach_y` must not be 0"),
        ("center-out", "trials_per_block = 6", "`trials_per_block` must be a multiple of 4"),
        ("dorsiflexion", "target_low = 0.8", "`target_low` must be less than"),
        ("sit-stand-cued", "hold_min_s = 11", "`hold_min_s` must not be more than `hold_max_s`"),
        ("sit-stand-cued", "practice_trials = 1", "`practice_trials` must be a multiple of 2"),
    ],
)
def test_a_wrong_value_is_refused_by_name(path, name, line, cause):
    path.write_text(re.sub(rf"(?m)^{line.split()[0]} = .*", line, text_of(name)), "utf-8")
    with pytest.raises(InputError, match=cause) as refusal:
        load_protocol(path)
    assert "mine.toml" in str(refusal.value)


def test_what_is_missing_is_named(path):
    path.write_text(text_of("reach").replace("rest_s = 3.0", ""), "utf-8")
    with pytest.raises(InputError, match="`rest_s` is missing"):
        load_protocol(path)
    with pytest.raises(InputError, match="neither a protocol file nor one of baseline"):
        load_protocol("raech")


@settings(max_examples=200)
@given(
    start=st.integers(0, 700),
    new=st.binary(max_size=2) | st.sampled_from([b"9" * 5000, b"[" * 5000, b"\n", b"e9", b"-"]),
    removed=st.integers(0, 9),
)
def test_a_mutated_file_is_read_or_refused(path, start, new, removed):
    content = text_of("reach").encode()
    path.write_bytes(content[:start] + new + content[start + removed :])
    try:
        protocol = load_protocol(path)
    except InputError:
        return
    assert parse_protocol(protocol.content(), "again") == protocol


def test_a_protocol_may_say_how_long_a_movement_lasts():
    usual = load_protocol("dorsiflexion")
    assert usual.content()["settings"]["movement_s"] == 1
    assert usual.changed(movement_s=0.1).content()["settings"]["movement_s"] == 0.1
    with pytest.raises(InputError, match=r"`movement_s` is 0, but must be a number of at least"):
        usual.changed(movement_s=0)
