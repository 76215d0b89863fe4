import re

import nbformat
from nbclient import NotebookClient

from support import ROOT


def test_the_notebook_runs_and_its_results_show_themselves(tmp_path):
    notebook = nbformat.read(ROOT / "docs/loop.ipynb", as_version=4)
    NotebookClient(notebook, timeout=None, startup_timeout=600).execute(cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    for words in "differ strongly", "Expected accuracy", "An audit of 60 rows", "coarse":
        assert words in shown
    (check,) = (output.text for output in outputs if output.get("name") == "stdout")
    _, after, audited, _, _ = map(float, re.findall(r"([\d.]+)%", check))
    assert after > 90
    assert abs(audited - after) < 10
