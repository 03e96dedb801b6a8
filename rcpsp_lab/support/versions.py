"""The format version that is stamped on all that we write: files, journals, runs and studies."""

from rcpsp_lab.support.errors import InputError

# Each format only adds to the one before. docs/development.md lists what.
FORMAT = 4


def check_format(found: object, source: object) -> None:
    """A data frame or a spreadsheet may have written the number as 2.0."""
    if str(found).removesuffix(".0") not in map(str, range(1, FORMAT + 1)):
        raise InputError(f"{source} has format {found}, from a later rcpsp-lab; upgrade to read it")
