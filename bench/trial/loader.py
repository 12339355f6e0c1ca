"""Loads a private copy of a program, with its bug if it has one, and notes the messages that it packs."""

import ast
from collections.abc import Callable
from functools import cache, lru_cache
from types import CodeType
from typing import Any

from trial.mutator import Mutation
from trial.programs.base import Program

Message = tuple[str, bytes]
MAX_TURNS = 20000


class Hang(Exception):
    """The program is in an endless loop."""


class Guards(ast.NodeTransformer):
    """Counts the turns of each loop, and refuses a shift that would fill the memory."""

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if isinstance(node, (ast.While, ast.For)):
            node.body.insert(0, ast.Expr(ast.Call(ast.Name("count_turn", ast.Load()), [], [])))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.LShift) and not isinstance(node.right, ast.Constant):
            node.right = ast.Call(ast.Name("small_shift", ast.Load()), [node.right], [])
        return node


def small_shift(bits: int) -> int:
    if bits > 100000:
        raise MemoryError
    return bits


@lru_cache(maxsize=16)
def compiled(source: str, guarded: bool, function: str | None = None) -> CodeType:
    tree = ast.parse(source)
    if function:
        tree.body = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name == function]
    if guarded:
        Guards().visit(tree)
    code: CodeType = compile(ast.fix_missing_locations(tree), "program", "exec")
    return code


class Copy:
    def __init__(self, source: str, mutation: Mutation | None, active: Callable[[], bool]) -> None:
        self.packed: list[Message] = []
        self.names: dict[bytes, str] = {}
        self.turns = self.total = 0
        space: dict[str, Any] = {"count_turn": self.count_turn, "small_shift": small_shift}
        exec(compiled(source, mutation is not None), space)
        self.program: type[Program] = space["Network"]
        if mutation:
            self.plant(space, compiled(mutation.apply(source), True, mutation.function), mutation.function, active)
        for name in ("pack_maze_update", "unpack_maze"):
            if name in space and not (mutation and mutation.function == name):
                space[name] = cache(space[name])
        for name in list(space):
            if name.startswith("pack_"):
                space[name] = self.noting(name.removeprefix("pack_").upper(), space[name])

    def plant(self, space: dict[str, Any], code: CodeType, name: str, active: Callable[[], bool]) -> None:
        made: dict[str, Any] = {}
        exec(code, space, made)
        clean, mutated = space.get(name) or getattr(self.program, name), made[name]
        if name in ("pack_maze_update", "unpack_maze"):
            clean, mutated = cache(clean), cache(mutated)

        def switch(*arguments: Any) -> Any:
            return mutated(*arguments) if active() else clean(*arguments)

        if name in space:
            space[name] = switch
        else:
            setattr(self.program, name, switch)

    def noting(self, name: str, pack: Callable[..., bytes]) -> Callable[..., bytes]:
        def noted(*arguments: Any) -> bytes:
            data = pack(*arguments)
            self.packed.append((name, data))
            self.names[data] = name
            self.total += 1
            return data
        return noted

    def count_turn(self) -> None:
        self.turns += 1
        if self.turns > MAX_TURNS:
            raise Hang
