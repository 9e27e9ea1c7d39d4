import json
import os
import pickle
import tracemalloc
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from premotor.models.judging import plain_words
from premotor.models.stored.decoder import Array, load_decoder, save_decoder
from premotor.models.stored.drift import DriftWatch
from premotor.signals.errors import InputError


@pytest.fixture
def path(decoder, tmp_path):
    save_decoder(decoder, tmp_path / "decoder.json")
    return tmp_path / "decoder.json"


def test_round_trip(decoder, path):
    assert load_decoder(path) == decoder


def test_a_truncated_file(path):
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        load_decoder(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "Update Premotor"),
        ({"format": "premotor-session"}, "not a Premotor decoder"),
        ({"method": "telepathy"}, 'no decoder called "telepathy"'),
        ({"channels": ["Cz"]}, "damaged"),
        ({"arrays": {}}, "damaged"),
        ({"settings": {}}, "damaged"),
        ({"rate_hz": 0}, "damaged"),
        ({"rule": {"threshold": 2}}, "damaged"),
    ],
)
def test_a_changed_file_is_refused_with_its_cause(path, change, message):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    with pytest.raises(InputError, match=message):
        load_decoder(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"settle_s": 5.0', '"settle_s": NaN', r'in line \d+, at \'"settle_s": NaN,\''),
        ('"version": 2', '"version": "1"', "it is '1', and it must be a plain whole number"),
        (None, "\r\n", "it is empty"),
    ],
)
def test_a_slip_in_editing_is_pointed_out(path, old, new, message):
    text = path.read_text("utf-8")
    path.write_text(text.replace(old or text, new), "utf-16")
    with pytest.raises(InputError, match=message):
        load_decoder(path)


def array(*shape):
    return {"arrays": {"weights": {"shape": shape, "values": [0.0]}}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"channels": list(map(str, range(513)))}, "513 channels, and the limit is 512"),
        ({"channels": list(map(str, range(200))), "rate_hz": 1e5}, "samples a second"),
        ({"classes": ["x"] * 257}, "257 classes"),
        (array(10**9, 10**9), "values along an array"),
        (array(*[1] * 9), "dimensions"),
        (array(60_000, 60_000), "does not fill its shape"),
        ({"rule": {"threshold": 0.5, "refractory": 2**63 - 1}}, "trigger rule"),
        ({"settle_s": 1e9}, "settle_s"),
        ({"rate_hz": 1e-9}, "cannot work at"),
        ({"gains": [1.0]}, "amplitudes"),
        ({"channels": ["Cz"] * 9}, "a channel twice"),
        ({"extra": [[]] * 300_000}, "more than the limit of 2000000 values"),
    ],
)
def test_what_is_beyond_a_limit_is_refused_with_little_memory(path, change, message):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            load_decoder(path)
        assert tracemalloc.get_traced_memory()[1] < 5 * 2**20
    finally:
        tracemalloc.stop()


def test_too_large_a_file_or_setting(path):
    content = json.loads(path.read_bytes())
    content["settings"]["lags"] = 1e9
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=r"lags cannot be .* Use 1 to 20"):
        load_decoder(path)
    os.truncate(path, 65 * 2**20)
    with pytest.raises(InputError, match="limit of 64 MB"):
        load_decoder(path)


def test_a_decoder_that_could_not_be_opened_is_not_saved(decoder, tmp_path):
    huge = Array((2000, 1000), (0.0,) * 2_000_000)
    with pytest.raises(InputError, match="too large to save"):
        save_decoder(replace(decoder, arrays={"weights": huge}), tmp_path / "new.json")
    assert not list(tmp_path.iterdir())


def test_opening_runs_no_code(path, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    named = json.dumps(json.loads(path.read_bytes()) | {"method": "os.mkdir"}).encode()
    for content in (pickle.dumps(Trap(), 0), pickle.dumps(Trap()), named):
        path.write_bytes(content)
        with pytest.raises(InputError):
            load_decoder(path)
    assert not (tmp_path / "ran").exists()


@pytest.fixture(scope="module")
def sample(decoder, tmp_path_factory):
    path = tmp_path_factory.mktemp("mutated") / "decoder.json"
    save_decoder(replace(decoder, gains=(1.5,) * 9), path)
    return path, path.read_bytes()


def opens_and_decodes_or_is_refused(path):
    try:
        decoder = load_decoder(path)
    except InputError:
        return
    times = np.arange(min(600, 6 * decoder.rate_hz)) / decoder.rate_hz
    eeg = np.random.default_rng(0).normal(0, 50, (len(decoder.channels), len(times)))
    decisions = decoder.chain().push(eeg, times)
    DriftWatch(decoder).push(eeg, times, decisions)
    assert decisions.probabilities.shape == (len(decoder.classes), len(decisions.times))
    assert not np.isinf(decisions.probabilities).any()
    assert plain_words.headline(decoder.score)
    assert plain_words.details(decoder.score)


def places(node, way=()):
    """The way to every value, but only to the first two of a long list."""
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(min(2, len(node))):
            yield (*way, key)
            yield from places(node[key], (*way, key))


ODD = [None, True, 0, -1, 1, 3, 10**6, 2**63, 10**400, 0.5, 1e-300, 1e308, -1e308, "", "x", [], {}]


@settings(max_examples=60)
@given(st.data())
def test_a_cut_or_scrambled_file(sample, data):
    path, content = sample
    at = data.draw(st.integers(0, len(content) - 1))
    put = data.draw(st.binary(max_size=3) | st.sampled_from([b"9", b"-", b"e99", b"0"]))
    rest = data.draw(st.sampled_from([len(content), at, at + 1, at + 40]))
    path.write_bytes(content[:at] + put + content[rest:])
    opens_and_decodes_or_is_refused(path)


@settings(max_examples=100)
@given(st.data())
def test_a_file_with_a_value_changed_or_missing(sample, data):
    path, content = sample[0], json.loads(sample[1])
    *way, key = data.draw(st.sampled_from(list(places(content))))
    parent = reduce(getitem, way, content)
    parent[key] = data.draw(st.sampled_from([..., *ODD]))
    if parent[key] is ...:
        del parent[key]
    path.write_text(json.dumps(content))
    opens_and_decodes_or_is_refused(path)
