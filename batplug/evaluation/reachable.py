"""The part of a module's source that one of its definitions depends on."""

from __future__ import annotations

import ast

_DYNAMIC = {"globals", "vars", "locals", "eval", "exec", "modules", "__subclasses__"}
_DEFINITIONS = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


def reachable(body: list[ast.stmt], root: str) -> list[ast.stmt]:
    """The statements that could change what `root` does. In any doubt, they are all kept.

    A statement that only binds names is left out if nothing that is kept uses them.
    """
    statements = [each for statement in body for each in _split(statement)]
    own = {name for each in statements if not _is_import(each) for name in _bound(each, set())}
    if root not in own:
        return body
    bound = [_bound(each, own) for each in statements]
    used = {root}
    while True:
        kept = [e for e, names in zip(statements, bound, strict=True) if not names or names & used]
        found = used.union(*map(_used, kept))
        if found == used:
            return body if used & _DYNAMIC else kept
        used = found


def _split(statement: ast.stmt) -> list[ast.stmt]:
    """An import as one for each name, and a docstring as nothing."""
    match statement:
        case ast.Import(names):
            return [ast.Import([name]) for name in names]
        case ast.ImportFrom(module, names, level):
            return [ast.ImportFrom(module, [name], level) for name in names]
        case ast.Expr(ast.Constant()):
            return []
    return [statement]


def _is_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Import | ast.ImportFrom)


def _bound(statement: ast.stmt, own: set[str]) -> set[str]:
    """The names that it binds, or none if it may do more, as by calling the module's `own`."""
    match statement:
        case ast.Import([name]) | ast.ImportFrom(_, [name]) if name.name != "*":
            return {name.asname or name.name.partition(".")[0]}
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            called = [each.func for each in ast.walk(statement) if isinstance(each, ast.Call)]
        case _ if isinstance(statement, _DEFINITIONS):
            name, called = statement.name, statement.decorator_list
        case _:
            return set()
    return set() if any(_used(each) & own for each in called) else {name}


def _used(tree: ast.AST) -> set[str]:
    """The names in it, and those of its attributes that look names up."""
    names = {each.id for each in ast.walk(tree) if isinstance(each, ast.Name)}
    attributes = {each.attr for each in ast.walk(tree) if isinstance(each, ast.Attribute)}
    return names | attributes & _DYNAMIC
