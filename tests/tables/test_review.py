"""The page for a reviewer."""

import gzip
import hashlib
import html
import io
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier

import dcast
from lending import OLD, loan_book, old_pipeline, with_columns_of
from support import ROOT, browser_page

pytestmark = pytest.mark.filterwarnings("ignore:.*(predicted for|refutes)")

SECTIONS = "Data Bias Correction Estimates Audit Explanation Limits Reproducing"
NASTY = "<script>alert(1)</script> {{ 7 * 7 }} $x^2$ " + "long" * 20


def page_of(found, folder):
    found.save(folder / "review.html")
    return html.unescape((folder / "review.html").read_text())


@pytest.fixture(scope="module")
def book():
    return loan_book(1200)


@pytest.fixture(scope="module")
def audited(book):
    """With names that must stay text."""
    whole, table = (rows.rename(columns={"income": NASTY}) for rows in book)
    whole, table = (rows.replace({"yes": NASTY, "west": NASTY}) for rows in (whole, table))
    model = dcast.fit(table.assign(after=whole.late), "late", drop="after")
    audit = dcast.suggest(model, table, 80, purpose="audit").assign(late=whole.late)
    found = dcast.review(model, table.assign(after=whole.late), audit=audit, by="region", seed=3)
    return found, model, table, audit


def test_the_page_has_the_numbers_of_its_parts(audited, tmp_path):
    found, model, table, audit = audited
    page, measured = page_of(found, tmp_path), dcast.evaluate(model, audit, by="region")
    assert re.findall(r"<h2[^>]*>(.*)</h2>", page) == SECTIONS.split()
    assert len(found.headlines) == 5
    assert all(f"<li>{line}</li>" in page for line in found.headlines)
    assert found.headlines[1].startswith("Biased")
    assert "covariate shift" in found.headlines[2]
    assert f"right on {measured.accuracy}" in found.headlines[3]
    assert f"commonest class scores {measured.baseline}" in found.headlines[3]
    assert found.evaluation.by_group.equals(measured.by_group)
    # The column that the model dropped would give every label away.
    assert found.estimation.shares == dcast.estimate(table, "late", audit=audit, seed=3).shares
    assert "after" not in found.diagnosis.features.feature.tolist()
    for words in "it was dropped", "Sensitivity", "Partial dependence", f"numpy {np.__version__}":
        assert words in page
    assert found.provenance["Seed"] == "3"
    assert not re.search(r"\bnan\b|None", re.sub(r"base64,[^\"]*", "", page))


def test_in_a_browser_it_fits_runs_nothing_and_fetches_nothing(audited, tmp_path):
    audited[0].save(tmp_path / "review.html")
    fetched = []
    with browser_page() as page:
        page.on("request", lambda request: fetched.append(request.url[:5]))
        for width, medium in (380, "screen"), (1100, "screen"), (680, "print"):
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(media=medium)
            page.goto((tmp_path / "review.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert set(fetched) <= {"file:", "data:"}
        assert page.evaluate("document.scripts.length") == 0
        assert NASTY in page.inner_text("body")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_without_an_audit_it_says_what_is_missing(book, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    book[1].to_csv("loans.csv", index=False)
    dcast.fit("loans.csv", "late", model="lr", method="plain").save("model.json")
    done = cli("review", "model.json", "loans.csv", "--out", "review.html").succeeded()
    lines, page = done.out.splitlines(), Path("review.html").read_text()
    assert len(lines) == 5
    assert "is not corrected" in lines[2]
    assert lines[3].startswith("There is no audit")
    assert "3 of 3 parts" in done.err
    assert "This review was given no audit" in page
    assert hashlib.sha256(Path("loans.csv").read_bytes()).hexdigest() in page
    cli("review", "model.json", "loans.csv", "--out", "loans.csv").refused("overwrite")


def test_it_says_that_the_model_was_trained_on_its_audit(audited):
    _, _, table, audit = audited
    model = dcast.fit(table, "late", labels=audit, model="lr", method="plain")
    with pytest.warns(UserWarning, match="was trained on|another model"):
        lines = dcast.review(model, table.drop(columns="late"), audit=audit).headlines
    assert f"fitted on {table.late.count() + 80} labeled" in lines[0]
    assert "fitted to an audit. It is not otherwise corrected" in lines[2]
    assert "probably too good" in lines[3]
    assert "too good" not in audited[0].headlines[3]


def test_it_says_that_a_table_is_not_the_models_own(book, audited):
    model = dcast.fit(book[1].dropna(), "late", model="lr")
    lines = dcast.review(model, loan_book(100, seed=1)[0]).headlines
    assert "fitted on other labeled rows" in lines[0]
    assert "fitted without unlabeled rows" in lines[2]
    assert lines[3].endswith("This table allows no estimate.")
    assert "made-up rows like the model's own" in lines[4]
    assert "fitted on" not in audited[0].headlines[0]


def test_no_test_for_a_shift_is_not_no_shift(book):
    few = book[0].groupby("late").head(6).reset_index(drop=True)
    few.loc[[0, 1], "late"] = None
    lines = dcast.review(dcast.fit(few, "late", model="lr"), few).headlines
    assert "too few rows to test for a shift" in lines[2]


def test_a_released_model_is_known_to_be_corrected(tmp_path):
    folder, path = ROOT / "tests/fixtures/release-07a3431", tmp_path / "model.json"
    path.write_bytes(gzip.decompress((folder / "cut-lr-auto.json.gz").read_bytes()))
    found = dcast.review(
        dcast.load(path), dcast.read_table(folder / "table.csv").drop(columns="cut")
    )
    assert "is corrected for covariate shift" in found.headlines[2]


def test_a_column_that_the_model_ignores_is_not_relied_on(book):
    X = book[0][["debt ratio", "income"]]
    stump = DecisionTreeClassifier(max_depth=1).fit(X, X.income > 0)
    assert dcast.review(stump, X, target="late").headlines[4] == "It relies most on 'income'."


def test_a_table_is_read_once_and_as_the_model_read_its_own(book, tmp_path, monkeypatch):
    table = book[1].assign(income=(1500 + 300 * book[1].income).map("{:,.0f}".format))
    table = table[["income", "late"]].assign(income=table.income.str.replace(",", "."))
    table.to_csv(path := tmp_path / "t.tsv", sep="\t", index=False)
    model = dcast.fit(path, "late", decimal=",", model="lr", method="plain")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    found = dcast.review(model, "-")
    assert re.fullmatch(r"median 1,\d\d\d", found.diagnosis.features.unlabeled[0])


def test_a_pipeline_and_columns_of_predictions(book, tmp_path):
    whole, table = book
    pipeline = old_pipeline(table)
    found = dcast.review(pipeline, whole, target="late", audit=whole[:200])
    assert (found.diagnosis, found.estimation) == (None, None)
    assert found.explanation.importance.index[-1] == "region"
    assert "No bias was looked for" in page_of(found, tmp_path)
    found = dcast.review(OLD, with_columns_of(pipeline, table), target="late")
    assert found.explanation is None
    assert "old_score" not in found.diagnosis.features.feature.tolist()
    assert "cannot be explained" in page_of(found, tmp_path)


def test_the_hash_of_a_frame_follows_its_cells(book):
    whole = book[0][:100]
    pipeline = old_pipeline(whole)
    first, same, other = (
        dcast.review(pipeline, rows, target="late").provenance["Table: SHA-256 of the cells"]
        for rows in (whole, whole.copy(), whole.replace("west", "north"))
    )
    assert first == same != other
