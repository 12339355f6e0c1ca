"""Changes one token of a program, as a beginner's slip would."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from random import Random

OPERATORS = {
    "<<": [">>"], ">>": ["<<"], "&": ["|"], "|": ["&"], "+": ["-"], "-": ["+"], "*": ["//", "+"], "//": ["*", "%"], "%": ["//"],
    "/": ["*"], "+=": ["-=", "="], "-=": ["+="], "|=": ["&=", "="], "and": ["or"], "or": ["and"],
    "==": ["!=", ">="], "!=": ["=="], "<": ["<=", ">"], "<=": ["<"], ">": [">=", "<"], ">=": [">", "=="], "not in": ["in"],
}
LETTERS = {"!": ["<", ""], ">": ["<", ""], "B": ["H", "b", "I"], "H": ["B", "I", "h"], "I": ["H", "Q", "i"], "Q": ["I", "d"],
           "f": ["d", "e"], "d": ["f"]}
WEIGHTS = {"number": 30, "operator": 26, "variable": 18, "format": 12, "boolean": 5, "call": 9}


@dataclass(frozen=True)
class Site:
    """A token, and what it may become."""
    function: str
    slip: str
    line: int
    start: int
    end: int
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Mutation:
    function: str
    slip: str
    line: int
    before: str
    after: str

    def apply(self, source: str) -> str:
        lines = source.split("\n")
        lines[self.line - 1] = self.after
        return "\n".join(lines)


def half_of(function: str) -> str:
    return "receiving" if function.startswith(("receive", "unpack")) else "sending"


def near_numbers(value: int, text: str) -> list[str]:
    if value > 6 and value & value + 1 == 0:
        near = [value >> 1, value >> 2, value + 1] + ([value >> 8] if value > 0xFFF else [])
    else:
        near = [value + 1, value - 1] * 2 + ([value + 2, value - 2, value * 2, value // 2] if value > 3 else [])
    return [hex(n) if text.startswith("0x") else str(n) for n in near if n >= 0]


def constant_sites(name: str, node: ast.Constant, text: str) -> Iterator[Site]:
    line, start, value = node.lineno, node.col_offset, node.value
    end = start + len(text)
    if isinstance(value, bool):
        yield Site(name, "boolean", line, start, end, (str(not value),))
    elif isinstance(value, int):
        yield Site(name, "number", line, start, end, tuple(near_numbers(value, text)))
    elif isinstance(value, float):
        yield Site(name, "number", line, start, end, (str(value * 10), str(value / 10)) if value else ("1.0",))
    elif value == "big":
        yield Site(name, "format", line, start, end, ('"little"',))
    elif isinstance(value, str) and value[:1] in ("!", ">"):
        for at, letter in enumerate(value, start + 1):
            if letter in LETTERS:
                yield Site(name, "format", line, at, at + 1, tuple(LETTERS[letter]))


def operands(node: ast.AST) -> list[ast.expr]:
    if isinstance(node, ast.BinOp):
        return [node.left, node.right]
    if isinstance(node, ast.AugAssign):
        return [node.target, node.value]
    if isinstance(node, ast.Compare):
        return [node.left, *node.comparators]
    return node.values if isinstance(node, ast.BoolOp) else []


def function_sites(function: ast.FunctionDef, lines: list[str]) -> Iterator[Site]:
    name = function.name
    nodes = [node for statement in function.body for node in ast.walk(statement) if isinstance(node, (ast.expr, ast.stmt))]
    # The line from which each variable has a value. Numbers are only mistaken for numbers, and so on.
    known = {argument.arg: 0 for argument in function.args.args if argument.arg != "self"}
    for node in sorted(nodes, key=lambda node: node.lineno):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id != "_":
            known.setdefault(node.id, node.lineno)
    containers = {"data", "message", "body", "maze", "text", "squares", "queue"}
    for node in nodes:
        if node.lineno != node.end_lineno or node.end_col_offset is None:
            continue
        line, start, end = node.lineno, node.col_offset, node.end_col_offset
        if isinstance(node, ast.Constant):
            yield from constant_sites(name, node, lines[line - 1][start:end])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in known:
            alike = [v for v in known if (v in containers) == (node.id in containers)]
            siblings = [v for v in alike if v != node.id and known[v] < line]
            if siblings:
                yield Site(name, "variable", line, start, end, tuple(siblings))
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            yield Site(name, "call", line, start, end, ("pass",))
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            yield Site(name, "boolean", line, start, start + len("not "), ("",))
        parts = operands(node)
        for left, right in zip(parts, parts[1:]):
            found = re.compile(r"not in|[^\s()]+").search(lines[line - 1], left.end_col_offset or 0, right.col_offset)
            if found and found[0] in OPERATORS:
                yield Site(name, "operator", line, found.start(), found.end(), tuple(OPERATORS[found[0]]))


@cache
def sites(source: str) -> list[Site]:
    functions = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef) and node.name != "setup"]
    return [site for function in functions for site in function_sites(function, source.split("\n"))]


def mutate(source: str, random: Random) -> Mutation:
    half = "receiving" if random.random() < 0.3 else "sending"
    candidates = [site for site in sites(source) if half_of(site.function) == half]
    slips = [slip for slip in WEIGHTS if any(site.slip == slip for site in candidates)]
    slip = random.choices(slips, [WEIGHTS[slip] for slip in slips])[0]
    site = random.choice([site for site in candidates if site.slip == slip])
    before = source.split("\n")[site.line - 1]
    return Mutation(site.function, slip, site.line, before, before[:site.start] + random.choice(site.choices) + before[site.end:])
