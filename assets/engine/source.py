"""The project's source as this process first saw it, and what a function reaches in it."""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.util import resolve_name
from pathlib import Path

import assets
import dsp
import warehouse
from warehouse.disk.durable import digest
from warehouse.former_names import MOVED

# These hand a step its inputs and store its outputs. They decide no value.
_MACHINERY = ("assets.step", "assets.job", "assets.kind", "warehouse.schema")


@dataclass
class Reach:
    definitions: dict[str, str] = field(default_factory=dict)
    """By dotted name, the code without comments, docstrings, signature annotations or layout."""
    imports: dict[str, str] = field(default_factory=dict)
    """What each imported name stands for."""
    libraries: set[str] = field(default_factory=set)


@dataclass
class _Module:
    definitions: dict[str, list[ast.stmt]]
    """Top-level statements by the name that they bind or change; under "", those that bind none."""
    imports: dict[str, str]


class Source:
    def __init__(self, files: dict[str, bytes]) -> None:
        """`files` is by module, with `.__init__` on a package's name."""
        self.files = files
        self._modules: dict[str, _Module] = {}

    @cached_property
    def digest(self) -> str:
        return digest({module: hashlib.sha256(content).hexdigest() for module, content in self.files.items()})

    def reach(self, dotted: str) -> Reach:
        """Follow names from one top-level definition, through imports, to every definition that it uses."""
        reach, seen, pending = Reach(), set(), [dotted]
        while pending:
            if (name := pending.pop()) not in seen:
                seen.add(name)
                pending.extend(self._visit(name, reach))
        return reach

    def _visit(self, dotted: str, reach: Reach) -> Iterator[str]:
        name, rest = dotted, list[str]()
        while name and name not in self.files and f"{name}.__init__" not in self.files:
            if name in MOVED:
                yield ".".join([MOVED[name], *rest])
                return
            name, _, last = name.rpartition(".")
            rest.insert(0, last)
        if not name:
            reach.libraries.add(rest[0])
            return
        if name in _MACHINERY:
            return
        package, _, last = name.rpartition(".")
        if package and not rest and self._module(package).imports.get(last, name) != name:
            name, rest = package, [last]  # The package exports a function under a submodule's name.
        module = self._module(name)
        if not rest:  # The module itself is passed around, so any of it may be used.
            yield from (f"{name}.{member}" for member in (*module.definitions, *module.imports))
            return
        if rest[0] in module.imports:
            reach.imports[f"{name}.{rest[0]}"] = module.imports[rest[0]]
            yield ".".join([module.imports[rest[0]], *rest[1:]])
        for member in (rest[0], ""):
            statements = module.definitions.get(member)
            if statements and f"{name}.{member}" not in reach.definitions:
                reach.definitions[f"{name}.{member}"] = "\n".join(map(ast.unparse, statements))
                yield from (use for statement in statements for use in self._uses(name, statement))

    def _uses(self, module: str, statement: ast.stmt) -> Iterator[str]:
        local_imports = dict(self._imports(module, statement))
        for head, *attributes in _dotted_names(statement):
            if head in local_imports:
                yield ".".join([local_imports[head], *attributes])
            yield ".".join([module, head, *attributes])

    def _module(self, name: str) -> _Module:
        if name not in self._modules:
            source = self.files.get(name) or self.files.get(f"{name}.__init__", b"")
            module = self._modules[name] = _Module(defaultdict(list), {})
            for statement in _Undecorated().visit(ast.parse(source)).body:
                if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
                    module.imports.update(self._imports(name, statement))
                for bound in self._bound(name, statement):
                    module.definitions[bound].append(statement)
        return self._modules[name]

    def _bound(self, module: str, statement: ast.stmt) -> set[str]:
        return _bound_names(statement)

    def _imports(self, module: str, statement: ast.stmt) -> Iterator[tuple[str, str]]:
        package = module if f"{module}.__init__" in self.files else module.rpartition(".")[0]
        for node in ast.walk(statement):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    top = alias.name.partition(".")[0]
                    yield (alias.asname, alias.name) if alias.asname else (top, top)
            elif isinstance(node, ast.ImportFrom):
                origin = resolve_name("." * node.level + (node.module or ""), package)
                yield from ((alias.asname or alias.name, f"{origin}.{alias.name}") for alias in node.names)


def source_files() -> dict[str, Path]:
    """By module, the files that steps can reach."""
    folders = [Path(package.__path__[0]) for package in (assets, dsp, warehouse)]
    return {
        ".".join(path.parts[len(folder.parts) - 1 :]).removesuffix(".py"): path
        for folder in folders
        for path in sorted(folder.rglob("*.py"))
    }


def source_on_disk() -> Source:
    return Source({module: path.read_bytes() for module, path in source_files().items()})


@cache
def project_source() -> Source:
    """It stands for the code that this process runs, so ask for it no sooner than the steps are imported."""
    return source_on_disk()


def _bound_names(statement: ast.stmt) -> set[str]:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return {name}
        case ast.Import() | ast.ImportFrom() | ast.Pass() | ast.If(test=ast.Name(id="TYPE_CHECKING")):
            return set()
        case ast.Assign(
            value=ast.Call(func=ast.Name(id="Table") | ast.Attribute(ast.Name("physiolake"), "Table"))
        ):
            return set()  # A table's prose decides no value; its columns count for the steps that write it.
        case ast.Assign(targets=targets):
            return {name for target in targets for name, *_ in _dotted_names(target)}
        case ast.AnnAssign(target=target) | ast.AugAssign(target=target):
            return {name for name, *_ in _dotted_names(target)}
    return {""}


def _dotted_names(node: ast.AST) -> Iterator[list[str]]:
    """Each use of a name that is not a function's own, with the attributes taken from it."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield [node.id, *attributes]
    elif isinstance(node, ast.FunctionDef):
        parameters = {argument.arg for argument in ast.walk(node.args) if isinstance(argument, ast.arg)}
        yield from (name for part in (node.args, *node.decorator_list) for name in _dotted_names(part))
        yield from (name for part in node.body for name in _dotted_names(part) if name[0] not in parameters)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _dotted_names(child)


class _Undecorated(ast.NodeTransformer):
    """Drops what cannot change a result: docstrings, signature annotations and a step's declaration."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_Pass(self, node: ast.Pass) -> None:
        return None

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        node.kind = None
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        declarations = (
            "recording_step(",
            "cohort_step(",
            "physiolake.recording_step(",
            "physiolake.cohort_step(",
        )
        node.decorator_list = [d for d in node.decorator_list if not ast.unparse(d).startswith(declarations)]
        return self.generic_visit(node)
