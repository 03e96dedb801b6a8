"""The project file of `solve` and `check`."""

import argparse
from pathlib import Path

from rcpsp_lab.data.formats import parse_with_account
from rcpsp_lab.data.formats.task_table.account import Account
from rcpsp_lab.data.formats.task_table.options import TableOptions
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.text import at


def project_of(arguments: argparse.Namespace) -> tuple[Instance, Account]:
    with at(arguments.file):
        data = read_bytes(Path(arguments.file))
    options = TableOptions(
        dict(arguments.column), dict(arguments.capacity), dict(arguments.unit), arguments.outline
    )
    return parse_with_account(data, arguments.file, arguments.encoding, None, options)
