"""`dcast aggregate`: write the summary tables from the cells there are."""

from dcast_platform.analysis.summary import Summary, summarise
from dcast_platform.results.folder import Folder


def aggregate(folder: Folder) -> Summary:
    summary = summarise(folder)
    summary.write(folder)
    return summary
