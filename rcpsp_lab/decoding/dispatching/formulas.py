"""A compiler and an interpreter for priority formulas, which are never run as Python.

A formula is compiled into a short program that works on the rows of a table. The first rows hold
the features, and each instruction writes one further row. The static part of a program runs once,
with a column for each activity. The dynamic part runs at each decision, with a column for each
candidate.
"""

import ast
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcpsp_lab.decoding.dispatching.features import DYNAMIC, FEATURES, STATIC
from rcpsp_lab.decoding.jit import inline, kernel
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.simd import FLOAT_LANES, differences, products, sums
from rcpsp_lab.support.errors import InputError, suggest
from rcpsp_lab.support.escaping import one_line

MAX_LENGTH = 5000  # in characters
MAX_DEPTH = 150
MAX_PRIORITY = 1e300  # so that sums of regrets stay finite
ERROR_CONTEXT = 40  # the characters that a message shows on each side of a mistake

# The columns of `Programs.code`: the operation, and the table rows of its output and its inputs.
OPERATION, OUTPUT, INPUT_A, INPUT_B, INPUT_C = range(5)
CODE_COLUMNS = INPUT_C + 1
# The columns of `Programs.parts`: the indices at which a program's static and dynamic instructions
# begin and at which they end, the table row of its result, and a bit set of the features it reads.
STATIC_BEGIN, DYNAMIC_BEGIN, END, RESULT_ROW, FEATURE_BITS = range(5)

# The operations. NUMBER fills a row with a constant, and PICK gathers the candidates' columns.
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
    """One or more compiled formulas, whose instructions are stored one after the other."""

    code: np.ndarray  # by instruction: the operation, its output row and three input rows
    numbers: np.ndarray  # by instruction: the constant of a NUMBER
    parts: np.ndarray  # by program: where its instructions and its result are, and what it reads

    @classmethod
    def join(cls, programs: Sequence["Programs"]) -> "Programs":
        """Concatenate single programs, so that one kernel call can run them all."""
        code, numbers, parts = map(np.concatenate, zip(*programs, strict=True))
        offsets = np.cumsum([0, *(len(program.code) for program in programs[:-1])])
        parts[:, STATIC_BEGIN : END + 1] += offsets[:, None]
        return cls(code, numbers, parts)

    @property
    def features(self) -> list[str]:
        """The names of the features that any of the programs reads."""
        needs = int(np.bitwise_or.reduce(self.parts[:, FEATURE_BITS]))
        return [name for row, name in enumerate(FEATURES) if needs >> row & 1]

    @property
    def is_dynamic(self) -> bool:
        """True if any of the programs reads a dynamic feature."""
        return bool((self.parts[:, DYNAMIC_BEGIN] < self.parts[:, END]).any())


@lru_cache(maxsize=4096)
def parse(formula: str) -> Programs:
    """Compile a formula, or raise an InputError that points at the mistake in it."""
    if len(formula) > MAX_LENGTH:
        raise InputError(
            f"the formula's {len(formula):,} characters are above the limit of {MAX_LENGTH:,}"
        )
    return _Compiler(one_line(formula)).program()


class _Value(NamedTuple):
    """The table row that holds the value of a subexpression."""

    row: int
    is_dynamic: bool = False  # True if its columns are the candidates, and not all activities
    is_number: bool = False  # True for a constant, which serves with either kind of column


class _Compiler:
    """Translates the syntax tree of one formula into instructions."""

    def __init__(self, text: str) -> None:
        self._text, self._needs = text, 0
        self._parts: tuple[list[tuple[list[int], float]], ...] = [], []  # static, dynamic
        self._computed: dict[object, _Value] = {}  # to share common subexpressions

    def program(self) -> Programs:
        try:
            tree = ast.parse(self._text, mode="eval").body
        except SyntaxError as error:
            column = (error.offset or len(self._text) + 1) - 1
            raise self._error(f"{error.msg}; {GRAMMAR}", column) from None
        except (RecursionError, MemoryError):
            raise self._error(f"it is nested more than {MAX_DEPTH} deep", 0) from None
        result = self._value(tree, 0)
        static, dynamic = self._parts
        if result.is_dynamic and not dynamic:  # a bare dynamic feature needs one instruction
            result = self._emit(MAX, result, result)
        instructions = [instruction for instruction, _ in static + dynamic]
        code = np.array(instructions, np.int64).reshape(-1, CODE_COLUMNS)
        numbers = np.array([number for _, number in static + dynamic], float)
        return Programs(
            code, numbers, np.array([[0, len(static), len(code), result.row, self._needs]])
        )

    def _value(self, node: ast.expr, depth: int) -> _Value:
        """Emit the instructions for a subexpression, and return where its value will be."""

        def value_of(inner: ast.expr) -> _Value:
            return self._value(inner, depth + 1)

        if depth > MAX_DEPTH:
            raise self._error_at(node, f"it is nested more than {MAX_DEPTH} deep")
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                if not abs(number) < MAX_PRIORITY:
                    raise self._error_at(node, "the number is too large")
                return self._number(number)
            case ast.Name(name):
                if name not in FEATURES:
                    raise self._error_at(
                        node, f"there is no feature {name}. {suggest(name, FEATURES)}"
                    )
                self._needs |= 1 << FEATURES.index(name)
                return _Value(FEATURES.index(name), name in DYNAMIC)
            case ast.UnaryOp(ast.UAdd(), inner):
                return value_of(inner)
            case ast.UnaryOp(ast.USub(), ast.Constant(float() as number)) if number < MAX_PRIORITY:
                return self._number(-number)
            case ast.UnaryOp(ast.USub(), inner):
                return self._emit(SUBTRACT, self._number(0), value_of(inner))
            case ast.BinOp(left, operator, right) if type(operator) in ARITHMETIC:
                return self._emit(ARITHMETIC[type(operator)], value_of(left), value_of(right))
            case ast.Compare(left, [test], [right]) if type(test) in COMPARISONS:
                operation, is_swapped, is_negated = COMPARISONS[type(test)]
                a, b = value_of(left), value_of(right)
                holds = self._emit(operation, b, a) if is_swapped else self._emit(operation, a, b)
                return self._emit(SUBTRACT, self._number(1), holds) if is_negated else holds
            case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
                operation, count = FUNCTIONS[name]
                values = list(map(value_of, arguments))
                while operation in (MIN, MAX) and len(values) > 2:
                    values.append(self._emit(operation, values.pop(), values.pop()))
                if len(values) != count:
                    noun = "value" if count == 1 else "values"
                    raise self._error_at(node, f"{name} takes {count} {noun}")
                return self._emit(operation, *values)
        raise self._error_at(node, GRAMMAR)

    def _number(self, number: float) -> _Value:
        return self._add(NUMBER, [], False, float(number))

    def _emit(self, operation: int, *values: _Value) -> _Value:
        """Emit an operation. If any operand is dynamic, static ones are gathered by PICK first."""
        is_dynamic = any(value.is_dynamic for value in values)
        if is_dynamic:
            values = tuple(
                value if value.is_dynamic or value.is_number else self._add(PICK, [value.row], True)
                for value in values
            )
        return self._add(operation, [value.row for value in values], is_dynamic)

    def _add(self, operation: int, rows: list[int], is_dynamic: bool, number: float = 0) -> _Value:
        """Append an instruction to the static or the dynamic part, unless it exists already."""
        key = (operation, *rows, number)
        if key not in self._computed:
            value = _Value(len(FEATURES) + len(self._computed), is_dynamic, operation == NUMBER)
            self._computed[key] = value
            instruction = [operation, value.row, *rows, 0, 0, 0][:CODE_COLUMNS]  # unused inputs: 0
            self._parts[is_dynamic].append((instruction, number))
        return self._computed[key]

    def _error_at(self, node: ast.expr, reason: str) -> InputError:
        return self._error(reason, len(self._text.encode()[: node.col_offset].decode()))

    def _error(self, reason: str, column: int) -> InputError:
        """Return an error that shows the formula with a caret under the given column."""
        shown = self._text[max(0, column - ERROR_CONTEXT) : column + ERROR_CONTEXT]
        return InputError(f"{reason}\n  {shown}\n  {' ' * min(column, ERROR_CONTEXT)}^")


class FeatureTables:
    """Builds the tables on which programs run, and caches the static features of one project."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._static: dict[str, np.ndarray] = {}

    def table_for(self, programs: Programs) -> np.ndarray:
        """Return a table with the static features that the programs read, and zeros elsewhere."""
        longest = (programs.parts[:, END] - programs.parts[:, STATIC_BEGIN]).max()
        table = np.zeros((len(FEATURES) + longest, len(self._project) + FLOAT_LANES))
        for name in programs.features:
            if name in STATIC:
                if name not in self._static:
                    self._static[name] = np.asarray(STATIC[name](self._project), float)
                table[FEATURES.index(name), :-FLOAT_LANES] = self._static[name]
        return table

    def static_priorities(self, program: Programs) -> np.ndarray:
        """Return one formula's value for each activity, with all dynamic features taken as 0."""
        return _evaluate_statically(program, self.table_for(program))


@kernel
def _evaluate_statically(programs: Programs, table: np.ndarray) -> np.ndarray:
    n = table.shape[1] - FLOAT_LANES
    parts = programs.parts[0]
    run(programs, parts[STATIC_BEGIN], parts[END], table, np.arange(n), n)
    return np.array([bounded(value) for value in table[parts[RESULT_ROW], :n]])


@inline
def run(
    programs: Programs, begin: int, end: int, table: np.ndarray, candidates: np.ndarray, size: int
) -> None:
    """Execute the instructions from `begin` to `end` on the table's first `size` columns.

    The table needs `FLOAT_LANES` spare columns, because vector operations write past `size`.
    """
    # Unsigned indices save numba's test for negative ones.
    for index in range(np.uint64(begin), np.uint64(end)):
        code = programs.code[index]
        out, a, b, c = (
            np.uint64(code[OUTPUT]),
            np.uint64(code[INPUT_A]),
            np.uint64(code[INPUT_B]),
            code[INPUT_C],
        )
        rows = (
            code[OUTPUT] * table.shape[1],
            code[INPUT_A] * table.shape[1],
            code[INPUT_B] * table.shape[1],
        )
        if code[OPERATION] == ADD:  # the most common operations use SIMD
            for column in range(0, size, FLOAT_LANES):
                sums(table, rows, column)
        elif code[OPERATION] == MULTIPLY:
            for column in range(0, size, FLOAT_LANES):
                products(table, rows, column)
        elif code[OPERATION] == SUBTRACT:
            for column in range(0, size, FLOAT_LANES):
                differences(table, rows, column)
        elif code[OPERATION] == PICK:
            for i in range(np.uint64(size)):
                table[out, i] = table[a, np.uint64(candidates[i])]
        else:
            number = programs.numbers[index]
            for i in range(np.uint64(size)):
                table[out, i] = _apply(
                    code[OPERATION], table[a, i], table[b, i], table[c, i], number
                )


@inline
def _apply(operation: int, a: float, b: float, c: float, number: float) -> float:
    """Apply an operation that has no SIMD form to one column. Division by zero gives 1."""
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
    """Clamp a priority to ±MAX_PRIORITY. NaN becomes the maximum, and so goes last."""
    return max(priority, -MAX_PRIORITY) if priority < MAX_PRIORITY else MAX_PRIORITY
