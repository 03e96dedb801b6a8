"""Formulas over features. Each is parsed into a short program, and never run as Python.

A program works on the rows of a table. The first rows hold the features, and each instruction
writes one more. What needs no dynamic feature is computed once, for all activities.
"""

import ast
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching.features import DYNAMIC, FEATURES, STATIC
from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.simd import FEW, differences, products, sums
from rcpsp_lab.support.errors import InputError, suggest
from rcpsp_lab.support.escaping import one_line

LONGEST = 5000  # characters
DEEPEST = 150
LARGEST = 1e300  # priority, so that sums of regrets stay finite

NUMBER, PICK, ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, ABS, WHERE, LESS, EQUAL = range(12)
ARITHMETIC = {ast.Add: ADD, ast.Sub: SUBTRACT, ast.Mult: MULTIPLY, ast.Div: DIVIDE}
# By comparison: the operation, whether the sides are swapped, and whether it is then negated.
COMPARISONS = {
    **{ast.Lt: (LESS, False, False), ast.Gt: (LESS, True, False), ast.Eq: (EQUAL, False, False)},
    **{ast.GtE: (LESS, False, True), ast.LtE: (LESS, True, True), ast.NotEq: (EQUAL, False, True)},
}
FUNCTIONS = {"min": (MIN, 2), "max": (MAX, 2), "abs": (ABS, 1), "where": (WHERE, 3)}
GRAMMAR = "a formula has only numbers, features, + - * /, comparisons, min, max, abs and where"


class Programs(NamedTuple):
    """One or many, one after the other."""

    code: np.ndarray  # rows of an operation, the row that it writes, and three that it may read
    numbers: np.ndarray  # for each instruction: the number, if it is one
    # For each program: where it begins, where its dynamic part begins and where it ends, the row
    # of its result, and a bit for each feature that it reads.
    parts: np.ndarray

    @classmethod
    def join(cls, many: Sequence["Programs"]) -> "Programs":
        code, numbers, parts = map(np.concatenate, zip(*many, strict=True))
        parts[:, :3] += np.cumsum([0, *(len(each.code) for each in many[:-1])])[:, None]
        return cls(code, numbers, parts)

    @property
    def features(self) -> list[str]:
        needs = int(np.bitwise_or.reduce(self.parts[:, 4]))
        return [name for row, name in enumerate(FEATURES) if needs >> row & 1]

    @property
    def is_dynamic(self) -> bool:
        return bool((self.parts[:, 1] < self.parts[:, 2]).any())


@lru_cache(maxsize=4096)
def parse(formula: str) -> Programs:
    """An InputError points at what is wrong."""
    if len(formula) > LONGEST:
        raise InputError(
            f"the formula's {len(formula):,} characters are above the limit of {LONGEST:,}"
        )
    return _Compiler(one_line(formula)).program()


class _Value(NamedTuple):
    row: int
    is_dynamic: bool = False  # whether its columns are the candidates, and not all activities
    is_number: bool = False  # so that either will do


class _Compiler:
    def __init__(self, text: str) -> None:
        self._text, self._needs = text, 0
        self._parts: tuple[list[tuple[list[int], float]], ...] = [], []  # the static, the dynamic
        self._known: dict[object, _Value] = {}  # so that nothing is computed twice

    def program(self) -> Programs:
        try:
            tree = ast.parse(self._text, mode="eval").body
        except SyntaxError as error:
            column = (error.offset or len(self._text) + 1) - 1
            raise self._fault(f"{error.msg}; {GRAMMAR}", column) from None
        except (RecursionError, MemoryError):
            raise self._fault(f"it is nested more than {DEEPEST} deep", 0) from None
        result, (static, dynamic) = self._value(tree, 0), self._parts
        if result.is_dynamic and not dynamic:  # a dynamic feature by itself
            result = self._emit(MAX, result, result)
        code = np.array([each for each, _ in static + dynamic], np.int64).reshape(-1, 5)
        numbers = np.array([number for _, number in static + dynamic], float)
        return Programs(
            code, numbers, np.array([[0, len(static), len(code), result.row, self._needs]])
        )

    def _value(self, node: ast.expr, depth: int) -> _Value:
        def of(inner: ast.expr) -> _Value:
            return self._value(inner, depth + 1)

        if depth > DEEPEST:
            raise self._fault_at(node, f"it is nested more than {DEEPEST} deep")
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                if not abs(number) < LARGEST:
                    raise self._fault_at(node, "the number is too large")
                return self._number(number)
            case ast.Name(name):
                if name not in FEATURES:
                    raise self._fault_at(
                        node, f"there is no feature {name}. {suggest(name, FEATURES)}"
                    )
                self._needs |= 1 << FEATURES.index(name)
                return _Value(FEATURES.index(name), name in DYNAMIC)
            case ast.UnaryOp(ast.UAdd(), inner):
                return of(inner)
            case ast.UnaryOp(ast.USub(), ast.Constant(float() as number)) if number < LARGEST:
                return self._number(-number)
            case ast.UnaryOp(ast.USub(), inner):
                return self._emit(SUBTRACT, self._number(0), of(inner))
            case ast.BinOp(left, operator, right) if type(operator) in ARITHMETIC:
                return self._emit(ARITHMETIC[type(operator)], of(left), of(right))
            case ast.Compare(left, [test], [right]) if type(test) in COMPARISONS:
                operation, is_swapped, is_negated = COMPARISONS[type(test)]
                holds = self._emit(operation, *[of(left), of(right)][:: -1 if is_swapped else 1])
                return self._emit(SUBTRACT, self._number(1), holds) if is_negated else holds
            case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
                (operation, count), values = FUNCTIONS[name], list(map(of, arguments))
                while operation in (MIN, MAX) and len(values) > 2:
                    values.append(self._emit(operation, values.pop(), values.pop()))
                if len(values) != count:
                    raise self._fault_at(node, f"{name} takes {count} value{'s' * (count > 1)}")
                return self._emit(operation, *values)
        raise self._fault_at(node, GRAMMAR)

    def _number(self, number: float) -> _Value:
        return self._add(NUMBER, [], False, float(number))

    def _emit(self, operation: int, *values: _Value) -> _Value:
        is_dynamic = any(each.is_dynamic for each in values)
        if is_dynamic:
            values = tuple(
                each if each.is_dynamic or each.is_number else self._add(PICK, [each.row], True)
                for each in values
            )
        return self._add(operation, [each.row for each in values], is_dynamic)

    def _add(self, operation: int, rows: list[int], is_dynamic: bool, number: float = 0) -> _Value:
        if (key := (operation, *rows, number)) not in self._known:
            value = _Value(len(FEATURES) + len(self._known), is_dynamic, operation == NUMBER)
            self._known[key] = value
            self._parts[is_dynamic].append(([operation, value.row, *rows, 0, 0, 0][:5], number))
        return self._known[key]

    def _fault_at(self, node: ast.expr, reason: str) -> InputError:
        return self._fault(reason, len(self._text.encode()[: node.col_offset].decode()))

    def _fault(self, reason: str, column: int) -> InputError:
        shown = self._text[max(0, column - 40) : column + 40]
        return InputError(f"{reason}\n  {shown}\n  {' ' * min(column, 40)}^")


class FeatureTables:
    """Builds the tables on which programs run, and caches the static features of one project."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._static: dict[str, np.ndarray] = {}

    def table_for(self, programs: Programs) -> np.ndarray:
        """Return a table with the static features that the programs read, and zeros elsewhere."""
        longest = (programs.parts[:, 2] - programs.parts[:, 0]).max()
        table = np.zeros((len(FEATURES) + longest, len(self._project) + FEW))
        for name in programs.features:
            if name in STATIC:
                if name not in self._static:
                    self._static[name] = np.asarray(STATIC[name](self._project), float)
                table[FEATURES.index(name), :-FEW] = self._static[name]
        return table

    def static_priorities(self, program: Programs) -> np.ndarray:
        """Return one formula's value for each activity, with all dynamic features taken as 0."""
        return _evaluate_statically(program, self.table_for(program))


@kernel
def _evaluate_statically(programs: Programs, table: np.ndarray) -> np.ndarray:
    n, parts = table.shape[1] - FEW, programs.parts[0]
    run(programs, parts[0], parts[2], table, np.arange(n), n)
    return np.array([bounded(value) for value in table[parts[3], :n]])


@inline
def run(
    programs: Programs, begin: int, end: int, table: np.ndarray, candidates: np.ndarray, size: int
) -> None:
    """Some instructions, on the table's first columns. Division by zero gives 1.

    The table needs `FEW` spare columns.
    """
    for index in range(np.uint64(begin), np.uint64(end)):
        code = programs.code[index]
        out, a, b, c = np.uint64(code[1]), np.uint64(code[2]), np.uint64(code[3]), code[4]
        rows = code[1] * table.shape[1], code[2] * table.shape[1], code[3] * table.shape[1]
        if code[0] == ADD:  # the usual operations work on a few columns at once
            for column in range(0, size, FEW):
                sums(table, rows, column)
        elif code[0] == MULTIPLY:
            for column in range(0, size, FEW):
                products(table, rows, column)
        elif code[0] == SUBTRACT:
            for column in range(0, size, FEW):
                differences(table, rows, column)
        elif code[0] == PICK:
            for i in range(np.uint64(size)):
                table[out, i] = table[a, np.uint64(candidates[i])]
        else:
            number = programs.numbers[index]
            for i in range(np.uint64(size)):
                table[out, i] = _apply(code[0], table[a, i], table[b, i], table[c, i], number)


@inline
def _apply(operation: int, a: float, b: float, c: float, number: float) -> float:
    if operation == NUMBER:
        return number
    if operation == DIVIDE:
        return a / b if b != 0 else 1.0
    if operation in (MIN, MAX):
        return a if (a < b) == (operation == MIN) else b
    if operation == ABS:
        return abs(a)
    if operation == WHERE:
        return b if a != 0 else c
    return 1.0 if (a < b if operation == LESS else a == b) else 0.0


@inline
def bounded(priority: float) -> float:
    """After an overflow. What is no number goes last."""
    return max(priority, -LARGEST) if priority < LARGEST else LARGEST
