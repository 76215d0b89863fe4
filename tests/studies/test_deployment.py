"""What cannot be run here, held against the source of the libraries that would run it."""

import ntpath
import runpy
import sys
from importlib import metadata, resources
from pathlib import Path

import pytest
import yaml

from dcast_platform.execution import cluster
from support import ROOT

pytestmark = pytest.mark.quick


@pytest.fixture
def config(monkeypatch):
    monkeypatch.chdir(ROOT)
    return yaml.safe_load(Path("ray_cluster.yaml").read_text())


def machines(config):
    return [kind["node_config"] for kind in config["available_node_types"].values()]


def test_the_cluster_file_is_valid_and_pinned_to_the_tested_ray(config):
    from ray.autoscaler._private.util import prepare_config, validate_config

    validate_config(prepare_config(config))
    version = config["docker"]["image"].split(":")[1].split("-")[0]
    assert f"\nray=={version}\n" in Path("requirements.txt").read_text()


def test_ray_does_not_fall_back_on_its_ubuntu_18_image(config):
    from ray.autoscaler._private.aws.config import DEFAULT_AMI, _check_ami

    _check_ami(config)
    assert not {machine["ImageId"] for machine in machines(config)} & set(DEFAULT_AMI.values())


def test_the_disks_are_as_large_as_rays_own(config):
    defaults = yaml.safe_load((resources.files("ray.autoscaler") / "aws/defaults.yaml").read_text())
    (default,) = machines(defaults)[0]["BlockDeviceMappings"]
    for machine in machines(config):
        (disk,) = machine["BlockDeviceMappings"]
        assert disk["Ebs"]["VolumeSize"] >= default["Ebs"]["VolumeSize"]


def test_the_nodes_get_the_tested_versions_from_a_mount_that_ray_accepts(config, monkeypatch):
    from ray.autoscaler._private import docker

    monkeypatch.setattr(docker.cli_logger, "warning", pytest.fail)
    docker.validate_docker_config(config)
    ((remote, local),) = config["file_mounts"].items()
    assert config["setup_commands"][-1].endswith(f" -r {remote}/requirements.txt")
    mounted = Path(local, "requirements.txt").read_text()
    assert mounted == Path("requirements.txt").read_text(), f"Run: cp requirements.txt {local}"


def test_boto3_comes_with_dcast_for_ray_up_and_s3_artifacts():
    assert any(line.startswith("boto3") for line in metadata.requires("dcast"))


def test_on_windows_too_ray_finds_the_private_home(monkeypatch, tmp_path):
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        private_home = runpy.run_path(cluster.__file__)["private_home"]
    monkeypatch.setenv("USERPROFILE", r"C:\Users\me")
    for name, value in private_home(tmp_path).items():
        monkeypatch.setenv(name, value)
    source = resources.files("ray") / "dashboard/modules/usage_stats/usage_stats_head.py"
    assert 'os.path.expanduser("~/ray_bootstrap_config.yaml")' in source.read_text("utf-8")
    assert Path(ntpath.expanduser("~/ray_bootstrap_config.yaml")).is_file()


def test_databricks_is_refused_up_front_without_an_absolute_name(cli, tmp_path, monkeypatch):
    from dcast_platform.store.tracking import Store

    source = (resources.files("mlflow") / "tracking/fluent.py").read_text("utf-8")
    assert "Databricks, the experiment name must be an absolute path" in " ".join(source.split())
    monkeypatch.setattr(Store, "load", pytest.fail)  # Whatever happens, nothing connects.
    for uri in ("databricks", "databricks://profile"):
        outcome = cli("run", "quick", "--out", tmp_path / "out", "--tracking-uri", uri)
        outcome.refused("--experiment /Users/YOU/quick")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "/Shared/a")
    assert Store.named("quick", "databricks", None).experiment == "/Shared/a"
    assert Store.named("quick", "databricks", "/Shared/b").experiment == "/Shared/b"


def test_a_store_whose_uploads_may_be_cut_short_gets_a_warning(cli, tmp_path):
    study = "datasets: [{name: t, path: absent.csv, target: y}]"
    (tmp_path / "study.yaml").write_text(study)
    for out, warned in (("mock:///results", True), (tmp_path / "out", False)):
        outcome = cli("run", tmp_path / "study.yaml", "--out", out).refused("absent.csv")
        assert ("Only a local disk, S3 and GCS" in outcome.err) == warned


@pytest.mark.parametrize("model", ["rf", "gb"])
def test_without_openmp_a_study_names_the_cure_before_any_work(cli, tmp_path, monkeypatch, model):
    (tmp_path / "lightgbm.py").write_text("raise OSError('libgomp.so.1: no such file')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    outcome = cli("run", "quick", "--models", model, "--out", tmp_path / "out")
    outcome.refused("needs OpenMP. To get it", code=1)
    assert not (tmp_path / "out").exists()
