"""The packages that the light install leaves out, and what to say when one is needed."""

from importlib.util import find_spec

# By the name that is imported. A test holds these to the two pyproject.toml files.
FOR_STUDIES = {
    "boto3": "boto3",
    "filelock": "filelock",
    "mlflow": "mlflow>=3.18,<4",
    "platformdirs": "platformdirs",
    "pooch": "pooch",
    "psutil": "psutil",
    "ray": "ray[default]>=2.61,<3",
    "umap": "umap-learn",
    "yaml": "pyyaml",
}
OPTIONAL = FOR_STUDIES | {
    "libtlda": "libtlda>=0.1.5,<0.2",
    "numba": "numba>=0.61.2",
    "tensorflow": "tensorflow>=2.22,<3",
}


class MissingPackage(ModuleNotFoundError):
    """Its message is one line that says what to install."""


def require(*modules: str, by: str) -> None:
    """Fail unless each of the modules that are optional is installed. None is imported."""
    if missing := [name for name in modules if name in OPTIONAL and not _installed(name)]:
        wanted = " ".join(f'"{OPTIONAL[name]}"' for name in missing)
        raise MissingPackage(
            f"{by} needs more than is installed. Run: pip install {wanted}", name=missing[0]
        )


def explained(error: ModuleNotFoundError, by: str) -> MissingPackage | None:
    """What to raise instead, if the package is optional. For a study, it names all that lack."""
    if isinstance(error, MissingPackage):
        return error
    name = (error.name or "").partition(".")[0]
    try:
        require(*(FOR_STUDIES if name in FOR_STUDIES else [name]), by=by)
    except MissingPackage as missing:
        return missing
    return None


def _installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ValueError:  # It is loaded, by something that gave it no spec.
        return True
