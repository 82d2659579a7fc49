"""Taking out of a module what a board would only have to read past. Every statement keeps its line."""

import ast
import io
import tokenize
from collections.abc import Iterator
from functools import cache

Position = tuple[int, int]  # A line from 1, and a column in bytes, as `ast` counts.
Span = tuple[Position, Position]
_Function = ast.FunctionDef | ast.AsyncFunctionDef
_Documented = ast.Module | ast.ClassDef | _Function


def _start(node: ast.stmt | ast.expr) -> Position:
    return node.lineno, node.col_offset


def _end(node: ast.stmt | ast.expr) -> Position:
    return node.end_lineno or 0, node.end_col_offset or 0


def _annotations(function: _Function, lines: list[bytes]) -> Iterator[Span]:
    if any("viper" in ast.unparse(decorator) for decorator in function.decorator_list):
        return  # There they choose the machine's types.
    for node in ast.walk(function.args):
        if isinstance(node, ast.arg) and node.annotation:
            yield (node.lineno, node.col_offset + len(node.arg)), _end(node.annotation)
    if (returns := function.returns) and returns.lineno == returns.end_lineno:
        before, arrow, after = lines[returns.lineno - 1][: returns.col_offset].rpartition(b" -> ")
        if arrow and not after:
            yield (returns.lineno, len(before)), _end(returns)


def _is_for_the_type_checker(node: ast.stmt) -> bool:
    if isinstance(node, ast.Assign):
        return ast.unparse(node) == "TYPE_CHECKING = False"
    return isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING" and not node.orelse


def _needless(source: bytes, lines: list[bytes]) -> Iterator[Span]:
    module = ast.parse(source)
    for statement in module.body:
        if _is_for_the_type_checker(statement):
            yield _start(statement), _end(statement)
    for node in ast.walk(module):
        if isinstance(node, _Function):
            yield from _annotations(node, lines)
        if isinstance(node, _Documented) and ast.get_docstring(node) and len(node.body) > 1:
            yield _start(node.body[0]), _end(node.body[0])
    for token in tokenize.tokenize(io.BytesIO(source).readline):
        if token.type == tokenize.COMMENT:
            line = token.start[0]
            yield (line, len(lines[line - 1]) - len(token.string.encode())), (line, len(lines[line - 1]))


@cache
def stripped(source: bytes) -> bytes:
    """`source` without docstrings, comments and annotations."""
    lines = source.splitlines()
    # What is cut is first overwritten with NUL, so that the columns of the other spans still hold.
    marked = [bytearray(line) for line in lines]
    for (first, start), (last, end) in _needless(b"\n".join(lines) + b"\n", lines):
        for number in range(first, last + 1):
            line = marked[number - 1]
            part = slice(start if number == first else 0, end if number == last else None)
            line[part] = bytes(len(line[part]))
    return b"".join((line.replace(b"\0", b"").rstrip() if 0 in line else line) + b"\n" for line in marked)
