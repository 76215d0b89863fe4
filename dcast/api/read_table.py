"""`read_table`: a file as a pandas frame."""

from typing import Unpack

import pandas as pd

from dcast.core.caller import isolated, warn
from dcast.schema.typed_frame import typed_frame
from dcast.tables.options import ReadArguments, ReadOptions
from dcast.tables.reader import Source, open_table


@isolated
def read_table(source: Source, **reading: Unpack[ReadArguments]) -> pd.DataFrame:
    """Read a table as people save it: any delimiter, encoding and decimal mark, below a title.

    Numbers, dates and true/false get their types. Codes with leading zeros stay text. A number
    such as -999 stays unless `missing` names it; `fit` and `diagnose` find such codes themselves.

    Parameters
    ----------
    source : path, or pandas, Polars or Arrow table
        CSV, TSV, Excel, Parquet, JSON Lines, Stata or ARFF, perhaps compressed or in an archive.
        "-" is the standard input.
    **reading
        Each is found out if it is not given.

        - `encoding`: of a text file, such as "cp1250".
        - `delimiter`: one character, or "tab".
        - `decimal`: "." or ",".
        - `date_order`: "dmy" or "mdy", for dates like 01/02/2024.
        - `sheet`: the name of a workbook's sheet, or of a file in an archive.
        - `header_row`: the row of column names, counted from 1; 0 if there is none.
        - `missing`: more marks of a missing value, as `[-999]` or, by column, `{"age": 0}`.
        - `categorical`: the columns whose numbers are codes, not amounts.

    Returns
    -------
    pandas.DataFrame

    Raises
    ------
    ValueError
        If the file is no table, is too large, or is ambiguous. The message names the cure.

    Warns
    -----
    UserWarning
        For rows that are left out, cells that count as missing, and a guessed code page or sheet.

    See Also
    --------
    diagnose, fit : They take a path as well.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "loans.csv")
    ...     _ = path.write_text("branch;amount\\n007;1.200,50\\n012;80,00\\n")
    ...     read_table(path).to_dict("list")
    {'branch': ['007', '012'], 'amount': [1200.5, 80.0]}
    """
    table = open_table(source, ReadOptions(**reading))
    frame = typed_frame(table)
    for note in table.notes:
        warn(note)
    return frame
