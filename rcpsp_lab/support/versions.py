"""The format version that is stored in all result files, journals, runs and studies."""

from rcpsp_lab.support.errors import InputError

# Each format only adds to the one before. docs/development.md lists what.
FORMAT = 4


def check_format(version: object, source: object) -> None:
    """Refuse a format version that this release cannot read. A spreadsheet's 2.0 counts as 2."""
    if str(version).removesuffix(".0") not in map(str, range(1, FORMAT + 1)):
        raise InputError(
            f"{source} has format {version}, from a later rcpsp-lab; upgrade to read it"
        )
