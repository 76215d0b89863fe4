"""An exported model behind `mlflow models serve`, in an environment made from its own folder."""

import io
import os
from pathlib import Path

import pandas as pd
import pytest
import requests

from deploying import applicants
from support import Running, free_port, listening


def test_it_answers_with_the_probabilities_of_predict(cli, tmp_path):
    if "DCAST_DEPLOYED" not in os.environ:
        pytest.skip("needs an exported model's environment in DCAST_DEPLOYED, as .ci/run makes it")
    folder, port = Path(os.environ["DCAST_DEPLOYED"]), free_port()
    rows = applicants()[:20].astype({"opened": str})
    rows.loc[1, ["cover", "age"]] = "partial", None
    rows.to_csv(table := tmp_path / "rows.csv", index=False)
    written = cli("predict", folder / "model.json", table).succeeded().out
    expected = pd.read_csv(io.StringIO(written))[["prediction", "p_no", "p_yes"]]

    def post(body, kind):
        url = f"http://127.0.0.1:{port}/invocations"
        return requests.post(url, body.encode(), headers={"Content-Type": kind})

    def as_json(rows):
        return f'{{"dataframe_records": {rows.to_json(orient="records")}}}', "application/json"

    programs = folder / "env/bin"
    env = {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": ""}
    command = [programs / "mlflow", "models", "serve", "-m", folder / "moved", "--port", port]
    with Running([*command, "--env-manager", "local"], env, cwd=tmp_path) as server:
        server.until(lambda: listening(port), pause=0.1)
        for answer in post(*as_json(rows)), post(rows.to_csv(index=False), "text/csv"):
            assert answer.ok, answer.text
            found = pd.DataFrame(answer.json()["predictions"])
            pd.testing.assert_frame_equal(found, expected, rtol=0, atol=1e-8)
        refusal = post(*as_json(rows.assign(debt="much")))
        assert refusal.status_code == 400
        assert "'debt' should hold numbers" in refusal.json()["message"]
        log = "".join(server.output())
    assert "a new or rare category, such as 'partial'" in log
    assert "mismatch" not in log
