import io
import json
import math
import os
import pickle
import stat
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrecon
from netrecon._support import storage

TREE = {"name": "x", "values": [np.arange(5.0), {"array": 0, "dict": None}]}

words = st.sampled_from(["array", "dict", "", "\0", '"', "\u00e9"])
scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | words
trees = st.recursive(
    scalars,
    lambda inner: st.lists(inner) | st.dictionaries(words, inner),
    max_leaves=10,
)


def archive(manifest, **members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as zipped:
        zipped.writestr("netrecon.json", json.dumps(manifest))
        for name, data in members.items():
            zipped.writestr(f"{name}.npy", data)
    return file.getvalue()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(trees)
def test_any_tree_comes_back(tree):
    assert storage.loads(storage.dumps("thing", tree), "thing") == tree


def test_arrays_and_odd_numbers_come_back():
    arrays = [np.eye(3, dtype=np.int8)[:, ::2], np.zeros((0, 2)), np.array(7), np.eye(2, order="F")]
    tree = [arrays, math.nan, np.uint64(2**64 - 1), np.float32(0.5), "\ud800"]
    back, nan, *rest = storage.loads(storage.dumps("thing", tree), "thing")
    for one, other in zip(arrays, back, strict=True):
        np.testing.assert_array_equal(one, other, strict=True)
        assert other.flags.writeable
    assert math.isnan(nan)
    assert rest == [2**64 - 1, 0.5, "\ud800"]


@pytest.mark.parametrize("tree", [{1: 2}, {3}, np.array([None])])
def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, tree):
    path = tmp_path / "file"
    storage.save(path, "thing", 1)
    with pytest.raises((TypeError, ValueError)):
        storage.save(path, "thing", tree)
    assert storage.load(path, "thing") == 1
    assert list(tmp_path.iterdir()) == [path]


def test_saving_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    storage.save(link, "thing", 1)
    assert link.is_symlink()
    assert storage.load(path, "thing") == 1
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_missing_folder_is_reported_under_the_name_given(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere/file'"):
        storage.save(tmp_path / "nowhere" / "file", "thing", 1)


def test_every_truncation_is_reported():
    data = storage.dumps("thing", TREE)
    for length in range(1, len(data)):
        with pytest.raises(ValueError, match="truncated"):
            storage.loads(data[:length], "thing")


def test_no_changed_byte_is_misread():
    data = storage.dumps("thing", TREE)
    for place in range(len(data)):
        damaged = bytearray(data)
        damaged[place] ^= 0x41
        try:
            tree = storage.loads(bytes(damaged), "thing")
        except ValueError:
            continue
        assert storage.dumps("thing", tree) == data


def test_foreign_newer_and_wrong_files_are_named(tmp_path):
    np.savez(tmp_path / "other.npz", x=1)
    for data, message in [
        (b"", "is empty"),
        (b"source,target\n", "not a netrecon file"),
        (pickle.dumps(TREE), "not a netrecon file"),
        ((tmp_path / "other.npz").read_bytes(), "not a netrecon file"),
        (archive({"version": storage.VERSION + 1}), "newer netrecon"),
        (storage.dumps("state", {}), "holds a state, not a posterior"),
        (storage.dumps("posterior", {}), "damaged: it lacks 'about'"),
    ]:
        (tmp_path / "file").write_bytes(data)
        with pytest.raises(ValueError, match=f"file .*{message}"):
            netrecon.Posterior.load(tmp_path / "file")


class MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_a_pickled_array_is_refused_and_not_run(tmp_path):
    member = io.BytesIO()
    np.save(member, np.array([MakesFolder(str(tmp_path / "ran"))]), allow_pickle=True)
    manifest = {"version": 1, "kind": "thing", "tree": {"array": 0}}
    with pytest.raises(ValueError, match="Python objects"):
        storage.loads(archive(manifest, **{"0": member.getvalue()}), "thing")
    assert not Path(tmp_path, "ran").exists()


def test_saved_json_is_json(tmp_path):
    netrecon.NetReconState(np.eye(4), "ising").save(tmp_path / "state")
    tree = [math.inf, -math.inf, np.float64("nan"), {"float": "inf"}]
    storage.save(tmp_path / "tree", "tree", tree)
    for name in "state", "tree":
        with zipfile.ZipFile(tmp_path / name) as archive:
            json.loads(archive.read("netrecon.json"), parse_constant=pytest.fail)
    np.testing.assert_equal(storage.load(tmp_path / "tree", "tree"), tree)
