"""Datasets from OpenML, against a server on loopback that answers as OpenML does."""

import gzip
import hashlib
import http.server
import json
import os
import socket
import threading
import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import fetch_openml

from dcast.errors import InputError
from dcast_platform.datasets import openml_cache, openml_fetch
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.study.schema import DatasetSpec
from dcast_platform.study.sources import load_dataset
from studying import prepared

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore:::sklearn.datasets._openml")]

API = "/api/v1/json"
ABOUT, FEATURES, ARFF = f"{API}/data/7", f"{API}/data/features/7", "/data/v1/download/7/t.arff"
N = np.arange(60)
X, Y = N % 17 / 4, np.where(N % 17 > 8, "b", "a")
PLAIN = {"x": ("numeric", X), "site": ("{0,1,2}", N % 3), "y": ("{a,b}", Y)}
FETCH_IN_CHILD = openml_cache._fetch_in_child


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        fault = next(server.faults.get(self.path, iter(())), None)
        if fault == "silent":
            return server.stall()
        status, body = 200, server.files.get(self.path)
        if body is None:
            status, body = 412, b'{"error": {"code": "111", "message": "Unknown dataset"}}'
        self.send_response(503 if fault == "busy" else status)
        if self.path == ARFF and "gzip" in self.headers.get("Accept-Encoding", ""):
            body = gzip.compress(body)
            self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "slow":
            return self.trickle(body)
        self.wfile.write(body[: len(body) // 2] if fault else body)
        return server.stall() if fault == "stalls" else None

    def trickle(self, body):
        for part in np.array_split(np.frombuffer(body, np.uint8), 30):
            self.wfile.write(part.tobytes())
            time.sleep(0.05)

    def log_message(self, *_):
        pass


class OpenML(http.server.ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.asked = {}, {}, []
        self.test_over = threading.Event()

    def stall(self):
        self.test_over.wait(5)  # So that a client without a time limit fails, and does not hang.

    def publish(self, columns, targets=("y",), ignored=(), row_id=None, rows=None, **about):
        """`columns` maps a name to its ARFF type and its cells. `rows` are sparse lines."""
        lines = ["A title", *["% A long description"] * 2500, "@relation t"]
        lines += [f"@attribute '{name}' {kind}" for name, (kind, _) in columns.items()]
        by_row = zip(*(cells for _, cells in columns.values()), strict=True)
        lines += ["@data", *(rows or [",".join(map(str, row)) for row in by_row])]
        arff = "\n".join(lines).encode()
        description = {"id": "7", "name": "t", "version": "1", "status": "active"}
        description |= {"format": "Sparse_ARFF" if rows else "ARFF", "description": ""}
        description |= {"url": self.url + ARFF, "md5_checksum": hashlib.md5(arff).hexdigest()}
        types = {"{": "nominal", "s": "string", "d": "date"}
        features = [
            {
                "index": str(index),
                "name": name,
                "data_type": types.get(kind[0], "numeric"),
                "is_target": json.dumps(name in targets),
                "is_ignore": json.dumps(name in ignored),
                "is_row_identifier": json.dumps(name == row_id),
                "number_of_missing_values": str(list(cells).count("?")),
            }
            for index, (name, (kind, cells)) in enumerate(columns.items())
        ]
        answers = {
            ABOUT: {"data_set_description": description | about},
            FEATURES: {"data_features": {"feature": features}},
            f"{API}/data/qualities/7": {"data_qualities": {"quality": []}},
        }
        self.files = {path: json.dumps(answer).encode() for path, answer in answers.items()}
        self.files[ARFF] = arff


@pytest.fixture
def openml(monkeypatch, tmp_path, tmp_path_factory):
    """scikit-learn asks this server, in this process and in its children."""
    with OpenML() as server:
        startup = ["from sklearn.datasets import _openml"]
        for name, path in {"INFO": "", "FEATURES": "features/", "QUALITIES": "qualities/"}.items():
            url = f"{server.url}{API}/data/{path}{{}}"
            monkeypatch.setattr(f"sklearn.datasets._openml._DATA_{name}", url)
            startup.append(f"_openml._DATA_{name} = {url!r}")
        site = tmp_path_factory.mktemp("site")
        (site / "sitecustomize.py").write_text("\n".join(startup))
        monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        monkeypatch.setenv("https_proxy", server.url)  # Any address that is missed ends here too.
        monkeypatch.setattr("urllib.request._opener", None)  # It remembers the proxies.
        monkeypatch.setattr("sklearn.datasets._openml.time", SimpleNamespace(sleep=lambda _: None))
        # A child takes seconds to start, so only the tests that use `child` have one.
        monkeypatch.setattr(openml_cache, "_fetch_in_child", openml_fetch.fetch)
        monkeypatch.setenv("SCIKIT_LEARN_DATA", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        server.publish(PLAIN)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.test_over.set()
        server.shutdown()


@pytest.fixture
def child(openml, monkeypatch):
    monkeypatch.setattr(openml_cache, "_fetch_in_child", FETCH_IN_CHILD)
    monkeypatch.setattr(openml_cache, "TIMEOUT_SECONDS", 1)


def load(**keys):
    """The dataset, and its notes as one text."""
    notes, keys = [], keys if "path" in keys else {"openml": 7} | keys
    dataset = load_dataset(DatasetSpec(name="t", **keys), DataFolder.choose(), notes.append)
    return dataset, "\n".join(notes)


def feature(dataset, name):
    return dataset.X[:, dataset.feature_names.index(name)].tolist()


def labels(dataset):
    return [dataset.classes[code] for code in dataset.y]


def with_missing(cells):
    return ["?" if n % 7 == 3 else cell for n, cell in enumerate(cells)]


def cached(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file() or "tmp" in path.name)


def test_a_study_fetches_a_dataset_once(openml):
    first = prepared(datasets=[{"name": "t", "openml": 7, "group": "site"}])[1]["t"]
    assert (labels(first), first.groups.names) == (list(Y), ("0", "1", "2"))
    assert first.feature_names == ("site is 0", "site is 1", "site is 2", "x")
    assert feature(first, "x") == list(X)
    openml.asked.clear()
    assert load(target="site")[0].classes == ("0", "1", "2")
    assert openml.asked == []


def test_a_sparse_row_leaves_out_zeros_and_first_categories(openml):
    n = np.arange(1000)
    x, colour, y = n % 9 / 2, np.array(["red", "blue", "green"])[n % 3], np.where(n < 508, "a", "b")
    x[-1], colour[-1] = 0, "red"  # The last row is "{}".
    rows = [
        ", ".join(f"{i} {cell}" for i, cell in enumerate(row) if cell not in (0, "red", "b"))
        for row in zip(x, colour, y, strict=True)
    ]
    columns = {"x": ("real", x), "colour": ("{red,blue,green}", colour), "y": ("{b,a}", y)}
    openml.publish(columns, rows=[f"{{{row}}}" for row in rows])
    dataset, _ = load()
    assert (labels(dataset).count("b"), labels(dataset).count("a")) == (492, 508)
    assert labels(dataset) == list(y)
    assert feature(dataset, "x") == list(x)
    assert feature(dataset, "colour is red") == list(colour == "red")


def test_sparse_rows_with_strings_missing_values_and_a_numeric_target(openml):
    town = np.where(N % 3, "Le Mans", "Oslo")
    x = with_missing(X)
    rows = [f"{{0 {x[n]}, 1 '{town[n]}'{', 2 5' * (n % 2)}}}" for n in N]
    columns = {"x": ("real", x), "town": ("string", town), "y": ("real", N)}
    openml.publish(columns, ignored=["town"], rows=rows)
    dataset, _ = load(keep="town")
    assert labels(dataset) == ["0", "5"] * 30
    assert feature(dataset, "town is Oslo") == list(town == "Oslo")
    assert list(np.isnan(feature(dataset, "x"))) == list(N % 7 == 3)


def test_a_sparse_dataset_that_scikit_learn_does_not_download_is_explained(openml):
    openml.publish(PLAIN | {"x": ("string", Y)}, rows=["{0 a}"])
    with pytest.raises(InputError, match="sparse dataset that has string attributes"):
        load()


def test_a_file_that_scikit_learn_cannot_parse_is_read_and_stays_cached(openml):
    days = pd.Series(pd.to_datetime(N, unit="D"))
    rows = ["{}", *(f"{{0 {days[n]:%Y-%m-%d}, 1 {Y[n]}}}" for n in N[1:])]
    openml.publish({"day": ("date yyyy-MM-dd", days), "y": PLAIN["y"]}, rows=rows)
    digest = load(path=pd.DataFrame({"day": days, "y": Y}), target="y")[0].digest()
    assert load()[0].digest() == digest
    openml.asked.clear()
    assert (load()[0].digest(), openml.asked) == (digest, [])


def test_rows_without_a_label_are_left_out(openml):
    openml.publish(PLAIN | {"y": ("{a,b}", with_missing(Y))})
    dataset, notes = load()
    assert (labels(dataset), feature(dataset, "x")) == (list(Y[N % 7 != 3]), list(X[N % 7 != 3]))
    assert "9 rows have no label" in notes


@pytest.mark.parametrize(
    ("kind", "written"),
    [
        ("date", "%Y-%m-%dT%H:%M:%S"),
        ('date "yyyy-MM-dd HH:mm"', "'%Y-%m-%d %H:%M'"),
        ("date dd/MM/yyyy", "%d/%m/%Y"),
        ("date MM/dd/yyyy", "%m/%d/%Y"),
        ("date \"yyyyMMdd'T'HH\"", "%Y%m%dT%H"),
        ('date "yyyy-MM-dd G"', "%Y-%m-%d"),  # Left to the table reader.
    ],
)
def test_a_date_is_read_in_its_declared_format(openml, kind, written):
    # No day is above 12, so only the declaration tells days from months.
    days = pd.to_datetime({"year": 2020 + N % 4, "month": 1 + N % 11, "day": 1 + N % 12})
    openml.publish({"date": (kind, with_missing(days.dt.strftime(written))), "y": PLAIN["y"]})
    frame = pd.DataFrame({"date": days.mask(N % 7 == 3), "y": Y})
    assert load()[0].digest() == load(path=frame, target="y")[0].digest()


@pytest.mark.parametrize("keys", [{}, {"target": "count", "group": "site"}, {"group": "count"}])
def test_a_dense_dataset_has_the_digest_of_scikit_learns_frame(openml, keys):
    """Results folders hold that digest. They resume, and from scikit-learn's cache."""
    classes = np.array([r"'caf\u00e9'", r"'a\047s\012b'", r"'\\u00e9'", r"C:\files"])
    towns = np.array(["'Le Mans'", r"'L\'Aquila'", '"a, b"', "Łódź", "''", "'?'", "NA"])
    columns = {
        "row": ("numeric", N * 7 % 61),
        "y": (f"{{{','.join(classes)}}}", classes[N % 4]),
        "x": ("real", with_missing(np.random.default_rng(0).normal(size=60) * 1e-7)),
        "spelled": ("numeric", np.array(["+1", " 2.", ".5", "1E2", "007", "1.234"])[N % 6]),
        "count": ("integer", N % 4 * 10**12),
        "not whole": ("integer", with_missing(X - 2)),
        "site": ("{2,01,1.0,9}", with_missing(np.array(["2", "01", "1.0"])[N % 3])),
        "town": (f"{{{','.join(towns)}}}", towns[N % 7]),
        "digits": ("string", with_missing(N % 5 * 10)),
        "text": ("string", [f"'the {n % 4}th of many words, {n}%'" for n in N]),
        "empty": ("numeric", ["?"] * 60),
        "secret": ("numeric", N % 5),
    }
    openml.publish(columns, ignored=["secret", "y"], row_id="row")
    with pytest.warns(UserWarning, match="is_ignore"):
        frame = fetch_openml(data_id=7, parser="liac-arff").frame
    openml.asked.clear()
    dataset, notes = load(**keys)
    assert dataset.digest() == load(**{"path": frame, "target": "y"} | keys)[0].digest()
    assert openml.asked == []
    assert "'not whole' is declared as integer, so its fractions are cut off" in notes


@pytest.mark.parametrize(
    ("targets", "cause"), [((), "no default target"), (("x", "y"), r"2 default targets \('x', 'y'")]
)
def test_without_one_default_target_the_study_names_it(openml, targets, cause):
    openml.publish(PLAIN, targets)
    with pytest.raises(InputError, match=f"{cause}.* Give .*target"):
        load()
    dataset, notes = load(target="y")
    assert labels(dataset) == list(Y)
    assert ("targets that stay features here: 'x'" in notes) == bool(targets)


def test_ignored_attributes_are_left_out_unless_the_study_names_them(openml):
    more = {"who": ("numeric", N // 2), "secret": ("{0,1}", N % 2)}
    openml.publish(PLAIN | more, ignored=["secret"], row_id="who")
    dataset, notes = load()
    assert dataset.feature_names == ("site is 0", "site is 1", "site is 2", "x")
    assert "left out: 'who', 'secret'" in notes
    dataset, notes = load(subject="who", keep="secret")
    assert len(set(dataset.subjects)) == 30
    assert feature(dataset, "secret is 1") == list(N % 2)
    assert "left out: " not in notes
    assert labels(load(target="secret")[0]) == ["0", "1"] * 30


def test_what_openml_holds_against_a_dataset_is_noted(openml):
    openml.publish(PLAIN, status="deactivated", warning="Rows repeat")
    notes = load()[1]
    assert "'deactivated'" in notes
    assert "'Rows repeat'" in notes


def test_an_unknown_id_or_name_is_explained(openml):
    with pytest.raises(InputError, match=r"'t': Could not fetch .* 8: .*not found"):
        load(openml=8)
    assert len(openml.asked) == 1
    with pytest.raises(InputError, match=r"OpenML's dataset 7 has no column 'sit'.*site"):
        load(target="sit")
    with pytest.raises(InputError, match=r"openml.*integer"):
        prepared(datasets=[{"name": "t", "openml": "iris"}])


@pytest.mark.parametrize(("path", "fault"), [(ABOUT, "silent"), (ARFF, "stalls")])
def test_a_stalled_server_is_given_up_on(openml, child, tmp_path, path, fault):
    openml.faults[path] = iter([fault])
    with pytest.raises(InputError, match="sent nothing for 1 seconds"):
        load()
    assert socket.getdefaulttimeout() is None
    assert [file.name for file in cached(tmp_path)] == ["7.gz"] * 3 * (path == ARFF)


def test_a_download_that_keeps_arriving_may_outlast_the_limit(openml, child):
    openml.faults[ARFF] = iter(["slow"])
    assert labels(load()[0]) == list(Y)
    assert openml.asked.count(ARFF) == 1


def test_a_child_that_fails_is_explained(child, monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "none")  # Python refuses to start.
    with pytest.raises(InputError, match="the download ended with status 1"):
        load()


def test_a_cache_of_another_layout_is_explained(openml, monkeypatch, tmp_path):
    monkeypatch.setattr(openml_cache, "get_data_home", lambda: tmp_path / "other")
    with pytest.raises(InputError, match=r"scikit-learn's cache lacks .*7\.gz"):
        load()


@pytest.mark.parametrize("path", [FEATURES, ARFF])
@pytest.mark.parametrize("fault", ["busy", "breaks off"])
def test_a_passing_fault_is_retried(openml, path, fault):
    openml.faults[path] = iter([fault])
    assert labels(load()[0]) == list(Y)
    assert openml.asked.count(path) == 2


@pytest.mark.parametrize(
    ("path", "content", "cause"),
    [
        (ARFF, b"@relation other", "does not have the published MD5 checksum"),
        (ABOUT, b"<html>Sign in to this network</html>", "describes no dataset"),
        (FEATURES, b"{}", "describes no dataset"),
    ],
)
def test_a_wrong_answer_is_refused_and_not_cached(openml, tmp_path, path, content, cause):
    openml.files[path] = content
    with pytest.raises(InputError, match=cause):
        load()
    assert content not in [gzip.decompress(file.read_bytes()) for file in cached(tmp_path)]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"columns": PLAIN | {"x": ("real", Y)}}, "7: 'x' is declared as numeric, but .*'a'"),
        ({"columns": PLAIN, "rows": ["{9 1}"]}, "does not fit the 3 attributes"),
    ],
)
def test_a_malformed_file_is_explained(openml, changes, cause):
    openml.publish(**changes)
    with pytest.raises(InputError, match=cause):
        load()


def test_attributes_that_the_file_lacks_are_explained(openml):
    openml.files[FEATURES] = openml.files[FEATURES].replace(b'"index": "2"', b'"index": "3"')
    with pytest.raises(InputError, match="lacks the attributes that OpenML lists"):
        load()


def test_a_folder_that_cannot_be_written_is_explained(openml, monkeypatch, tmp_path):
    (file := tmp_path / "a file").touch()
    monkeypatch.setattr("tempfile.tempdir", str(file))
    with pytest.raises(InputError, match=r"Could not unpack .*a file"):
        load()
    monkeypatch.setenv("SCIKIT_LEARN_DATA", str(file))
    with pytest.raises(InputError, match=r"Could not fetch .*a file"):
        load()


def test_a_damaged_cache_is_renewed_and_a_whole_one_needs_no_network(openml, tmp_path):
    digest = load()[0].digest()
    for file in cached(tmp_path):
        file.write_bytes(file.read_bytes()[:-20])
    assert load()[0].digest() == digest
    openml.shutdown()
    openml.socket.close()
    assert load()[0].digest() == digest
    with pytest.raises(InputError, match=r"Could not fetch .* 8: .*refused"):
        load(openml=8)


def test_a_numeric_target_is_a_quantity_unless_it_has_few_values(openml):
    openml.publish(PLAIN | {"y": ("numeric", N * 1.5)})
    assert (load()[0].task, load()[0].y.tolist()) == ("regression", (N * 1.5).tolist())
    assert load(target="site")[0].task == "classification"
    assert load(target="site", task="regression")[0].y.tolist() == (N % 3).tolist()
