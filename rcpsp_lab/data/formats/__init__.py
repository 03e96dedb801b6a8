"""The formats of instance files. `reading.py` chooses the reader for a file."""

from rcpsp_lab.data.formats.reading import (
    TABLES,
    parse_instance,
    parse_with_summary,
    read_instance,
    without_suffix,
)

__all__ = ["TABLES", "parse_instance", "parse_with_summary", "read_instance", "without_suffix"]
