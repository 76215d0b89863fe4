"""Load the datasets that a study names."""

from dcast_platform.data.catalogue import CATALOGUE
from dcast_platform.data.dataset import Dataset
from dcast_platform.data.downloads import DataFolder
from dcast_platform.study.schema import DatasetSpec


def load_dataset(spec: DatasetSpec, data: DataFolder) -> Dataset:
    return CATALOGUE[spec.name].load(data)
