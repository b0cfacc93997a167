"""Describe all that numba builds into a kernel, so that equal descriptions mean equal machine code.

The description is taken from the code in memory. A file may have been edited since it was imported, and its
path and line numbers differ between installs.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def describe_kernel(kernel: Any) -> str:
    """Its code and options, its constants, and the same for each function that it uses, from any file."""
    package = kernel.__module__.partition(".")[0]
    seen: dict[int, int] = {}

    def is_own(module: object) -> bool:
        return str(module).partition(".")[0] in (package, __name__.partition(".")[0])

    def describe(value: Any, names: tuple[str, ...]) -> str:
        if isinstance(value, ModuleType):
            # A module can hold itself, or its parent, under one of the names.
            used = [name for name in names if name in vars(value)] if is_own(value.__name__) else []
            inner = [describe(vars(value)[name], tuple(n for n in names if n != name)) for name in used]
            return f"{value.__name__}{inner}"
        if hasattr(value, "py_func"):
            return describe((value.py_func, value.targetoptions, value.locals), ())
        if hasattr(value, "__wrapped__"):
            return describe(value.__wrapped__, ())
        if isinstance(value, FunctionType):
            name = f"{value.__module__}.{value.__qualname__}"
            if id(value) in seen:
                return f"{name}#{seen[id(value)]}"
            seen[id(value)] = len(seen)
            return name + (contents(value) if is_own(value.__module__) else "")
        if isinstance(value, CodeType):
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            variables = value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
            return describe((value.co_code, value.co_exceptiontable, value.co_consts, counts, variables), ())
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{value.strides}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, dict):
            return describe(sorted(value.items()), names)
        if isinstance(value, set | frozenset):
            return f"set{sorted(describe(each, names) for each in value)}"
        if isinstance(value, tuple | list):
            fields = getattr(value, "_fields", "")
            return f"{fields}({','.join(describe(each, names) for each in value)})"
        return repr(value)

    def contents(function: FunctionType) -> str:
        names = tuple(dict.fromkeys(_names(function.__code__)))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        options = getattr(function, "targetoptions", None)
        return describe((function.__code__, function.__defaults__, options, used, cells), names)

    return describe(kernel, ())


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
