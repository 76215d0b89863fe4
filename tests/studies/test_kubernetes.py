"""The RayJob and its image, held against KubeRay's schema, each other and the checkout."""

import gzip
import json
import os
import re
import shlex
import tomllib
from pathlib import Path

import jsonschema
import pytest
import yaml
from packaging.specifiers import SpecifierSet

from support import ROOT

pytestmark = pytest.mark.quick

CLAIM, JOB = yaml.safe_load_all((ROOT / "jobs/rayjob.yaml").read_text())
CLUSTER = JOB["spec"]["rayClusterSpec"]
HEAD, WORKERS = CLUSTER["headGroupSpec"], CLUSTER["workerGroupSpecs"]
DOCKERFILE = (ROOT / "jobs/Dockerfile").read_text()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def instructions(name):
    return [line.split() for line in re.findall(rf"^{name} (.*)", DOCKERFILE, re.M)]


def container(group):
    (only,) = group["template"]["spec"]["containers"]
    return only


def volume_at(path, group):
    (name,) = (m["name"] for m in container(group)["volumeMounts"] if m["mountPath"] == path)
    (volume,) = (v for v in group["template"]["spec"]["volumes"] if v["name"] == name)
    return volume


def in_bytes(quantity):
    return int(quantity.removesuffix("Gi")) << 30


def closed(schema):
    """The same schema, but refusing the keys that it does not name."""
    schema = dict(schema)
    if "items" in schema:
        schema["items"] = closed(schema["items"])
    if "properties" in schema:
        schema["properties"] = {key: closed(part) for key, part in schema["properties"].items()}
        schema.setdefault("additionalProperties", False)
    return schema


@pytest.fixture(scope="module")
def kuberay():
    name = "reference/rayjob-v1.schema.json.gz"
    path = Path(os.environ.get("DCAST_DATA_DIR", "")).parent / name
    if not path.exists():
        pytest.skip(f"needs the JSON Schema of KubeRay's RayJob as {name}, beside DCAST_DATA_DIR")
    return jsonschema.Draft7Validator(closed(json.loads(gzip.decompress(path.read_bytes()))))


def test_the_job_fits_kuberays_schema_and_has_no_unknown_key(kuberay):
    assert (JOB["apiVersion"], JOB["kind"]) == ("ray.io/v1", "RayJob")
    assert [f"{error.json_path}: {error.message}" for error in kuberay.iter_errors(JOB)] == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("backoffLimit", "backofLimit"), ("sizeLimit", "size"), ('"token"', '"tokens"'), ('"0"', "0")],
)
def test_a_slip_in_the_job_would_be_found(kuberay, right, wrong):
    assert not kuberay.is_valid(json.loads(json.dumps(JOB).replace(right, wrong)))


def test_the_versions_are_the_tested_ones():
    assert f"\nray=={CLUSTER['rayVersion']}\n" in (ROOT / "requirements.txt").read_text()
    assert ["pip", "install", "--no-cache-dir", "-r", "/src/requirements.txt"] in instructions(
        "RUN"
    )
    (python,) = re.findall(r"^FROM python:([\d.]+)-slim$", DOCKERFILE, re.M)
    assert python in SpecifierSet(PROJECT["project"]["requires-python"])
    assert f"-py{python.replace('.', '')}-" in (ROOT / "ray_cluster.yaml").read_text()
    assert "libgomp1" in DOCKERFILE


def test_the_image_gets_all_that_the_wheel_is_built_from():
    copied = set()
    for *sources, target in instructions("COPY"):
        for source in sources:
            assert (ROOT / source).exists()
            assert target == (f"/src/{source}" if (ROOT / source).is_dir() else "/src/")
        copied.update(sources)
    wheel, about = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"], PROJECT["project"]
    needed = [*wheel["packages"], *wheel["force-include"], about["readme"], *about["license-files"]]
    assert copied == {"pyproject.toml", "requirements.txt", *(n.split("/")[0] for n in needed)}
    ignore = (ROOT / "jobs/Dockerfile.dockerignore").read_text()
    assert set(re.findall(r"^!(.*)", ignore, re.M)) == copied


@pytest.mark.parametrize("group", [HEAD, *WORKERS])
def test_a_pod_runs_the_image_as_its_user_with_room_for_the_object_store(group):
    assert f"-t {container(group)['image']} ." in DOCKERFILE
    user = group["template"]["spec"]["securityContext"]
    assert instructions("USER") == [[f"{user['runAsUser']}:{user['runAsGroup']}"]]
    assert user["fsGroup"] == user["runAsGroup"] != 0
    shared, limits = (
        volume_at("/dev/shm", group)["emptyDir"],
        container(group)["resources"]["limits"],
    )
    assert shared["medium"] == "Memory"
    store = int(group["rayStartParams"]["object-store-memory"])
    assert store < in_bytes(shared["sizeLimit"]) < in_bytes(limits["memory"])
    cpus = "0" if group is HEAD else container(group)["resources"]["requests"]["cpu"]
    assert group["rayStartParams"]["num-cpus"] == cpus


def test_ray_start_takes_the_pods_parameters():
    from ray.scripts.scripts import start

    flags = {flag for parameter in start.params for flag in parameter.opts}
    assert {f"--{name}" for group in (HEAD, *WORKERS) for name in group["rayStartParams"]} <= flags


def test_the_entrypoint_is_a_study_whose_results_outlive_a_retry(cli):
    program, *arguments = shlex.split(JOB["spec"]["entrypoint"])
    assert program in PROJECT["project"]["scripts"]
    assert "cells" in cli(*arguments, "--dry-run").succeeded().out
    out = Path(arguments[arguments.index("--out") + 1])
    volume = volume_at(str(out.parent), HEAD)
    assert volume["persistentVolumeClaim"]["claimName"] == CLAIM["metadata"]["name"]
    assert JOB["spec"]["backoffLimit"] > 0
