import hashlib

import numpy as np
import pytest

from dcast import HierarchyBias, JointBias, RandomSelection
from dcast.errors import InputError
from dcast_platform.datasets import downloads
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.study.seeds import Seeds
from support import file_server

# One-hot width, and the second class's share in the paper's Table S2.
PUBLISHED = {
    "adult": (89, 0.24),
    "breast-cancer": (30, 0.63),
    "fire": (9, 0.50),
    "mnist": (64, 0.10),
    "mushroom": (117, 0.52),
    "pistachio": (16, 0.43),
    "pumpkin": (12, 0.48),
    "raisin": (7, 0.50),
    "rice": (7, 0.57),
    "spam": (57, 0.39),
    "wine": (11, 0.75),
}
CONTENT = b"1,2,3\n"


@pytest.mark.parametrize("name", CATALOGUE)
def test_each_dataset_is_the_papers(data_dir, name):
    entry, (width, share) = CATALOGUE[name], PUBLISHED[name]
    dataset = entry.load(DataFolder.choose(data_dir))
    assert dataset.X.shape == (entry.n_rows, width)
    assert np.isfinite(dataset.X).all()
    assert len(set(dataset.y)) == entry.n_classes
    assert np.mean(dataset.y == 1) == pytest.approx(share, abs=0.006)
    assert dataset.n_test == (16281 if name == "adult" else 0)


@pytest.mark.parametrize(
    ("name", "bias", "table_s1"),
    [
        ("breast-cancer", HierarchyBias, [0.576, 0.353]),
        ("breast-cancer", RandomSelection, [0.588, 0.353]),
        ("breast-cancer", JointBias, [0.563, 0.688]),
        ("mnist", HierarchyBias, [0.665, 0.641]),
    ],
)
def test_selection_ratios_are_near_the_papers(name, bias, table_s1):
    dataset, ratios = CATALOGUE[name].read(), []
    for run in range(30):
        pool = Seeds(0).split(dataset, name, run).pool
        y = dataset.y[pool]
        ratios.append(
            np.bincount(y[bias(random_state=run).select(dataset.X[pool], y)]) / np.bincount(y)
        )
    assert np.mean(ratios, axis=0)[:2] == pytest.approx(table_s1, abs=0.05)


@pytest.fixture
def origin(monkeypatch):
    files = {"/spambase.data": CONTENT}
    source = downloads.Source("UCI", hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(downloads.SOURCES, "spambase.data", source)
    with file_server(files) as (url, requests):
        monkeypatch.setenv("DCAST_DATA_URL", url)
        yield files, requests


def test_the_cache_downloads_once_and_repairs_itself(origin, tmp_path):
    cache = DataFolder(tmp_path / "cache", is_cache=True)
    assert cache.require("spambase.data") == cache.require("spambase.data")
    assert len(origin[1]) == 1
    (cache.path / "spambase.data").write_bytes(b"damaged")
    assert cache.require("spambase.data").read_bytes() == CONTENT


@pytest.mark.parametrize(("served", "cause"), [(b"other", "SHA-256 is wrong"), (None, "404")])
def test_a_failed_download_leaves_nothing_and_says_what_to_do(origin, tmp_path, served, cause):
    origin[0]["/spambase.data"] = served
    with pytest.raises(InputError, match=f"{cause}.*Fetch it by hand from http.*save it as"):
        DataFolder(tmp_path, is_cache=True).require("spambase.data")
    assert list(tmp_path.iterdir()) == []


def test_a_named_folder_is_only_written_on_request(origin, tmp_path, cli):
    def spam_line():
        lines = cli("datasets", "--data-dir", tmp_path).succeeded().out.splitlines()
        return next(line for line in lines if line.startswith("spam"))

    study = (
        "run",
        "quick",
        "--datasets",
        "mnist,spam",
        "--data-dir",
        tmp_path,
        "--out",
        tmp_path / "o",
    )
    cli(*study).refused("spambase.data is missing", "dcast datasets fetch")
    assert (origin[1], list(tmp_path.iterdir())) == ([], [])
    assert "missing" in spam_line()
    (tmp_path / "spambase.data").write_bytes(b"half")
    cli(*study).refused("spambase.data is damaged")
    assert "damaged" in spam_line()
    cli("datasets", "fetch", "spam", "--data-dir", tmp_path).succeeded()
    assert "at hand" in spam_line()
    cli("datasets", "fetch", "spma").refused("Did you mean 'spam'?")
