"""`dcast aggregate`: write the summary tables from the cells there are."""

import pyarrow as pa

from dcast_platform.analysis.claims import check_claims
from dcast_platform.analysis.summary import Summary, summarise
from dcast_platform.store.folder import Folder


def aggregate(folder: Folder) -> Summary:
    summary = summarise(folder)
    summary.write(folder)
    if len(claims := check_claims(summary)):
        folder.write_table("summary/claims.parquet", pa.Table.from_pandas(claims))
    return summary
