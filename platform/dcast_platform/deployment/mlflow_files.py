"""The files of an MLflow model, as https://mlflow.org/docs/latest/ml/model/ describes them.

MLflow's `save_model` does not write them: the light install lacks it, and it copies the working
folder's uv.lock and pyproject.toml into the model. Tests read these files with MLflow.
"""

import json
import sys
from importlib.metadata import version

import dcast
from dcast_platform.deployment.signature import example, input_columns, output_columns
from dcast_platform.deployment.wheel import Wheel, light_wheel

# It has the scoring server, without the full package's size and its caps on the versions below.
# The minor version is the tested one, since `csv_requests` replaces a function of that server.
SERVER = "mlflow-skinny==3.18.*"
_AFFECT_PREDICTIONS = ("lightgbm", "numpy", "pandas", "pyarrow", "scikit-learn", "scipy")
_PYTHON = ".".join(map(str, sys.version_info[:3]))

_MLMODEL = """\
flavors:
  python_function:
    loader_module: dcast_platform.deployment.pyfunc
    data: model.json
    env:
      conda: conda.yaml
      virtualenv: python_env.yaml
    python_version: "{python}"
saved_input_example_info:
  artifact_path: input_example.json
  serving_input_path: serving_input_example.json
  type: dataframe
  pandas_orient: split
signature:
  inputs: {inputs}
  outputs: {outputs}
"""
_PYTHON_ENV = """\
python: "{python}"
build_dependencies:
  - pip
dependencies:
  - -r requirements.txt
"""
_CONDA = """\
name: dcast-model
channels:
  - conda-forge
dependencies:
  - python={python}
  - pip
  - pip:
"""


def mlflow_files(model: dcast.FittedModel, model_file: bytes) -> dict[str, bytes]:
    """By name. MLmodel is the last, since it is what makes a folder a model."""
    wheel, request = light_wheel(), example(model)
    requirements = _requirements(wheel)
    # MLflow keeps each as JSON in a YAML string, and a JSON string of ASCII is one.
    inputs, outputs = (
        json.dumps(json.dumps(columns))
        for columns in (input_columns(model.features), output_columns(model))
    )
    texts = {
        "requirements.txt": "".join(f"{line}\n" for line in requirements),
        "python_env.yaml": _PYTHON_ENV.format(python=_PYTHON),
        "conda.yaml": _CONDA.format(python=_PYTHON)
        + "".join(f"      - {line}\n" for line in requirements),
        "input_example.json": json.dumps(request) + "\n",
        "serving_input_example.json": json.dumps({"dataframe_split": request}) + "\n",
        "MLmodel": _MLMODEL.format(python=_PYTHON, inputs=inputs, outputs=outputs),
    }
    encoded = {name: text.encode() for name, text in texts.items()}
    return {"model.json": model_file, wheel.file_name: wheel.content} | encoded


def _requirements(wheel: Wheel) -> list[str]:
    """pip resolves `--find-links` from this file's folder, but a path from the working one."""
    # No index has a local build, such as 2.3.0+mkl.
    pins = [f"{name}=={version(name).partition('+')[0]}" for name in _AFFECT_PREDICTIONS]
    return ["--find-links .", f"dcast-lite=={wheel.version}", SERVER, *pins]
