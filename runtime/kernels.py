"""Compile kernels with numba, and keep them where every environment of this user finds them.

numba's own cache is tied to the path of an install, does not notice a change in another file, and numbers its
files through an index that two processes can overwrite. Here one file holds one compiled kernel, under a hash of
all that went into it.
"""

import gc
import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, overload

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys
from numba.extending import register_jitable

from .errors import EpochgraphError
from .files import draft_of
from .kernel_key import describe_kernel

Function = TypeVar("Function", bound=Callable[..., Any])

MOST_VERSIONS = 40
"""How many files one kernel keeps, for all its argument types, releases and processors."""
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML")


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inner: bool = False, **options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inner: bool = False, **options: Any) -> Any:
    """Like `numba.njit(cache=True, nogil=True, **options)`.

    An `inner` kernel takes less time to compile. It becomes part of the kernels that call it, and stays plain
    Python for any other caller. Give `nogil=False` to one that takes microseconds: another thread would take
    the lock, and getting it back costs more than the kernel.
    """

    def decorate(function: Any) -> Any:
        if inner:
            function.targetoptions = options
            return register_jitable(no_cfunc_wrapper=True, **options)(function)
        jit: Any = numba.njit
        compiled = jit(no_cfunc_wrapper=True, **{"nogil": True, **options})(function)
        # With NUMBA_DISABLE_JIT, numba returns the function itself.
        if compiled is not function:
            compiled._cache = _Files(compiled)
            compiled._compiler.compile = _without_collection()(compiled._compiler.compile)
        return compiled

    return decorate(function) if function else decorate


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes so many objects that Python's garbage collector would add a tenth to its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Files(NullCache):
    """The compiled forms of one kernel. A file that cannot be read or written only costs a compilation."""

    def __init__(self, compiled: Any) -> None:
        self._kernel = compiled
        self._stem = f"{compiled.__module__.rpartition('.')[2]}.{compiled.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._name(sig, target_context)
        for folder in self._folders():
            try:
                stored = (folder / name).read_bytes()
            except OSError:
                continue
            if stored[:32] == _checksum(name, stored[32:]):
                # Running needs only numba's allocator. The tables of its compiler take far longer to load.
                rtsys.initialize(target_context)
                return CompileResult._rebuild(target_context, *pickle.loads(stored[32:]))
        target_context.refresh()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return  # It holds addresses in this process.
        name, content = self._name(sig, cres.target_context), serialize.dumps(cres._reduce())
        for folder in self._folders():
            with suppress(OSError, EpochgraphError):
                folder.mkdir(0o700, parents=True, exist_ok=True)
                with draft_of(folder / name) as draft:
                    draft.write_bytes(_checksum(name, content) + content)
                self._remove_oldest(folder)
                return

    def _name(self, signature: Any, context: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(config, name, None) for name in _SETTINGS]
        processor = context.codegen().magic_tuple()
        key = repr((describe_kernel(self._kernel), signature, versions, settings, processor))
        return f"{self._stem}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"

    def _folders(self) -> list[Path]:
        beside_source = Path(inspect.getfile(self._kernel.py_func)).parent / "__pycache__"
        try:
            if chosen := os.environ.get("NUMBA_CACHE_DIR") or getattr(config, "CACHE_DIR", ""):
                return [Path(chosen).expanduser() / "epochgraph"]
            cache = os.environ.get("EPOCHGRAPH_CACHE") or platformdirs.user_cache_dir(
                "epochgraph", appauthor=False
            )
            return [Path(cache).expanduser() / "kernels", beside_source]
        except (RuntimeError, OSError):
            # The user of a container or a batch job may have no home folder.
            return [beside_source]

    def _remove_oldest(self, folder: Path) -> None:
        with suppress(OSError):
            for path in sorted(folder.glob(f"{self._stem}-*.kernel"), key=os.path.getmtime)[:-MOST_VERSIONS]:
                path.unlink()


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()
