"""The paper's 11 datasets: where each comes from and how its files are read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from sklearn.datasets import load_breast_cancer, load_digits

from dcast_platform.datasets.dataset import Dataset
from dcast_platform.datasets.downloads import DataFolder

UCI = "UCI Machine Learning Repository"
_ADULT_COLUMNS = """age workclass fnlwgt education education-num marital-status occupation
relationship race sex capital-gain capital-loss hours-per-week native-country income"""


@dataclass(frozen=True)
class Entry:
    """`read` takes the paths of `files`. `n_features` counts columns before one-hot encoding."""

    read: Callable[..., Dataset]
    files: tuple[str, ...]
    n_rows: int
    n_features: int
    n_classes: int = 2
    credit: str = UCI

    def load(self, folder: DataFolder) -> Dataset:
        return self.read(*map(folder.require, self.files))

    def state(self, folder: DataFolder) -> str:
        states = {folder.state(name) for name in self.files}
        return next((state for state in ("damaged", "missing") if state in states), "at hand")


def _breast_cancer() -> Dataset:
    found = load_breast_cancer()
    names = tuple(found.feature_names.tolist())
    return Dataset(found.data, found.target, ("malignant", "benign"), feature_names=names)


def _digits() -> Dataset:
    found = load_digits()
    names = tuple(found.feature_names)
    return Dataset(found.data, found.target, tuple("0123456789"), feature_names=names)


def _adult(train: Path, test: Path) -> Dataset:
    read = partial(pd.read_csv, names=_ADULT_COLUMNS.split(), skipinitialspace=True, na_values="?")
    parts = [read(train), read(test, skiprows=1)]
    # One column repeats education-num in words.
    table = pd.concat(parts, ignore_index=True).drop(columns="education")
    labels = table.pop("income").str.rstrip(".")
    return Dataset.from_frame(table, labels, ("<=50K", ">50K"), n_test=len(parts[1]))


def _mushroom(path: Path) -> Dataset:
    table = pd.read_csv(path)
    labels = table.pop("class").map({"p": "poisonous", "e": "edible"})
    return Dataset.from_frame(table, labels, ("poisonous", "edible"))


def _spam(path: Path) -> Dataset:
    table = pd.read_csv(path, header=None)
    labels = table.pop(57).map({0: "safe", 1: "spam"})
    return Dataset.from_frame(table, labels, ("safe", "spam"))


def _wine(red: Path, white: Path) -> Dataset:
    table = pd.concat(
        [
            pd.read_csv(red, sep=";").assign(colour="red"),
            pd.read_csv(white, sep=";").assign(colour="white"),
        ],
        ignore_index=True,
    ).drop(columns="quality")
    labels = table.pop("colour")
    return Dataset.from_frame(table, labels, ("red", "white"))


def _sheet(target: str, *classes: str) -> Callable[[Path], Dataset]:
    def read(path: Path) -> Dataset:
        table = pd.read_excel(path, engine="calamine")
        labels = table.pop(target)
        return Dataset.from_frame(table, labels, classes)

    return read


# Classes stand in the order of the paper's Table S2.
CATALOGUE = {
    "adult": Entry(_adult, ("adult.data", "adult.test"), 48842, 13),
    "breast-cancer": Entry(_breast_cancer, (), 569, 30),
    "fire": Entry(
        _sheet("STATUS", "0", "1"),
        ("Acoustic_Extinguisher_Fire_Dataset.xlsx",),
        17442,
        6,
        credit="Koklu and Taspinar 2021, doi:10.1109/ACCESS.2021.3088612",
    ),
    "mnist": Entry(_digits, (), 1797, 64, n_classes=10),
    "mushroom": Entry(_mushroom, ("mushrooms.csv",), 8124, 22),
    "pistachio": Entry(
        _sheet("Class", "Kirmizi_Pistachio", "Siit_Pistachio"),
        ("Pistachio_16_Features_Dataset.xlsx",),
        2148,
        16,
        credit="Ozkan et al. 2021, doi:10.23751/pn.v23i2.9686",
    ),
    "pumpkin": Entry(
        _sheet("Class", "Çerçevelik", "Ürgüp Sivrisi"),
        ("Pumpkin_Seeds_Dataset.xlsx",),
        2500,
        12,
        credit="Koklu et al. 2021, doi:10.1007/s10722-021-01226-0",
    ),
    "raisin": Entry(
        _sheet("Class", "Kecimen", "Besni"),
        ("Raisin_Dataset.xlsx",),
        900,
        7,
        credit="Cinar et al. 2020, doi:10.30855/gmbd.2020.03.03",
    ),
    "rice": Entry(
        _sheet("Class", "Cammeo", "Osmancik"),
        ("Rice_Cammeo_Osmancik.xlsx",),
        3810,
        7,
        credit="Cinar and Koklu 2019, doi:10.18201/ijisae.2019355381",
    ),
    "spam": Entry(_spam, ("spambase.data",), 4601, 57),
    "wine": Entry(_wine, ("winequality-red.csv", "winequality-white.csv"), 6497, 11),
}
