"""Find the benchmark's files, or download them once, and check that they are whole."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

from dcast.errors import InputError, describe
from dcast_platform.redaction import redact

# The paper's repository, at a fixed commit.
ORIGIN = (
    "https://raw.githubusercontent.com/joanagoncalveslab/DCAST/"
    "88b24bcd0ae95f7455214bdd2a4f44f1478bc148/data/datasets"
)


@dataclass(frozen=True)
class Source:
    folder: str
    sha256: str


SOURCES = {
    "adult.data": Source(
        "UCI",
        "5b00264637dbfec36bdeaab5676b0b309ff9eb788d63554ca0a249491c86603d",
    ),
    "adult.test": Source(
        "UCI",
        "a2a9044bc167a35b2361efbabec64e89d69ce82d9790d2980119aac5fd7e9c05",
    ),
    "mushrooms.csv": Source(
        "UCI",
        "f0284c7a4210c4b0793713de9c45841d66f9bb27f6408f8bfedb6b34e6d6f53c",
    ),
    "spambase.data": Source(
        "UCI",
        "b1ef93de71f97714d3d7d4f58fc9f718da7bbc8ac8a150eff2778616a8097b12",
    ),
    "winequality-red.csv": Source(
        "UCI",
        "4a402cf041b025d4566d954c3b9ba8635a3a8a01e039005d97d6a710278cf05e",
    ),
    "winequality-white.csv": Source(
        "UCI",
        "76c3f809815c17c07212622f776311faeb31e87610d52c26d87d6e361b169836",
    ),
    "Acoustic_Extinguisher_Fire_Dataset.xlsx": Source(
        "muratkoklu/Acoustic_Extinguisher_Fire_Dataset",
        "da0d427fd099f065b1860c444089a728df9a174cd2fc2e97ab0b5ebd32b811dc",
    ),
    "Pistachio_16_Features_Dataset.xlsx": Source(
        "muratkoklu/Pistachio_Dataset/Pistachio_16_Features_Dataset",
        "f1fde5a162c6fbabd25f1769215a703559a02537043b668e79680c4351bd7810",
    ),
    "Pumpkin_Seeds_Dataset.xlsx": Source(
        "muratkoklu/Pumpkin_Seeds_Dataset",
        "77f330594175e2d988a660274554dbe2da3a89fb85d40ba4f61da44adb82de5f",
    ),
    "Raisin_Dataset.xlsx": Source(
        "muratkoklu/Raisin_Dataset",
        "b68bf64472da5e3e8a07c47d78a5efcb3a8dafaf92770139ff1caa1c9447ca77",
    ),
    "Rice_Cammeo_Osmancik.xlsx": Source(
        "muratkoklu/Rice_Dataset_Commeo_and_Osmancik",
        "30d2093aa660d5ff75dc2a83a0921faaff95dcc7e2621173c780d126eff950d1",
    ),
}


@dataclass(frozen=True)
class DataFolder:
    """Where the files are kept. Only the cache is downloaded into without being asked."""

    path: Path
    is_cache: bool

    @classmethod
    def choose(cls, data_dir: Path | None = None) -> "DataFolder":
        if named := data_dir or os.environ.get("DCAST_DATA_DIR"):
            return cls(Path(named).expanduser().absolute(), is_cache=False)
        return cls(platformdirs.user_cache_path("dcast") / "datasets", is_cache=True)

    def state(self, name: str) -> str:
        """One of "at hand", "missing" and "damaged"."""
        if not (self.path / name).is_file():
            return "missing"
        whole = hashlib.sha256((self.path / name).read_bytes()).hexdigest() == SOURCES[name].sha256
        return "at hand" if whole else "damaged"

    def require(self, name: str) -> Path:
        """The path of a file whose checksum is right."""
        state = self.state(name)
        if state != "at hand" and not self.is_cache:
            raise InputError(
                f"{self.path / name} is {state}"
                f"{' (its SHA-256 is not the published one)' if state == 'damaged' else ''}. "
                f"`dcast datasets fetch --data-dir {self.path}` downloads it."
            )
        return self.path / name if state == "at hand" else self.download(name)

    def download(self, name: str) -> Path:
        import pooch  # Its import warns in a notebook that lacks ipywidgets.

        source = SOURCES[name]
        origin = os.environ.get("DCAST_DATA_URL", "").rstrip("/")
        url = f"{origin}/{name}" if origin else f"{ORIGIN}/{source.folder}/{name}"
        pooch.get_logger().setLevel("WARNING")
        columns = TextColumn("Downloading {task.description}"), BarColumn(), DownloadColumn()
        try:
            with Progress(*columns, console=Console(stderr=True)) as progress:
                downloader = pooch.HTTPDownloader(progressbar=_Bar(progress, name), timeout=30)
                pooch.retrieve(url, source.sha256, name, self.path, downloader=downloader)
        except (OSError, ValueError) as error:
            # Every error of a request is an OSError, so any other is pooch's check of the hash.
            cause = describe(error) if isinstance(error, OSError) else "its SHA-256 is wrong"
            raise InputError(
                f"Could not download {name} ({redact(cause)}). Fetch it by hand from "
                f"{redact(url)} and save it as {self.path / name}."
            ) from error
        return self.path / name


class _Bar:
    """The part of tqdm's interface that pooch drives, on a Rich progress bar."""

    def __init__(self, progress: Progress, name: str) -> None:
        self.total = 0
        self._progress = progress
        self._task = progress.add_task(name, total=None)

    def update(self, size: int) -> None:
        self._progress.update(self._task, advance=size, total=self.total or None)

    def reset(self) -> None:
        self._progress.reset(self._task)

    def close(self) -> None:
        self._progress.refresh()
