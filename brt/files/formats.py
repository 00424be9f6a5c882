"""From a source to its grids. The content decides the format, not the file's extension."""

from brt.errors import InputError
from brt.files.delimited import delimited_grids
from brt.files.grids import Grid
from brt.files.options import ReadOptions
from brt.files.sources import Source


def grids_of(source: Source, options: ReadOptions) -> list[Grid]:
    """Return every grid that the file may hold. A format's library loads only if it is needed."""
    head = source.head()
    if head.startswith(b"PK\x03\x04"):
        from brt.files.workbook import sheet_grids

        return sheet_grids(source, options.sheet)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source.path} is an old or encrypted workbook. Save it as .xlsx or CSV.")
    if head.startswith(b"PAR1\x15"):
        from brt.files.parquet import parquet_grid

        return [parquet_grid(source)]
    return delimited_grids(source, options.encoding)
