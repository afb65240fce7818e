"""Packing a plan with its users' code, for workers that cannot import that code.

The code goes as it is in memory, and not as source. A table that was read on import, a constant that a script
has changed, and a file that was edited since are then the same on a worker as on a thread.
"""

import dis
import functools
import importlib
import importlib.metadata
import importlib.util
import io
import pickle
import sys
import threading
import uuid
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NoReturn

import cloudpickle

from sunspan.base.errors import InputError
from sunspan.blocks.core.block import is_library_class
from sunspan.blocks.core.siblings import is_installed, is_sibling
from sunspan.runner.execution.workers import Shared

_CACHED_FUNCTION = type(functools.cache(len))
_LOCK, _REENTRANT_LOCK = type(threading.Lock()), type(threading.RLock())
_IMPORT_MACHINERY = ("__builtins__", "__loader__", "__spec__")
_UNPICKLABLE = (TypeError, ValueError, RuntimeError, pickle.PicklingError)
_REMEDY = "Make that object inside a function with @functools.cache, or run on threads."


@dataclass(frozen=True)
class Parcel:
    pickled: bytes  # the plan, and then the modules that its functions import when they are called
    folder: Path | None  # where relative paths start, if the plan has users' code
    key: str = ""


# A worker inside this process uses the plan itself, because unpickling would redefine the users' classes.
_packed_here: weakref.WeakValueDictionary[str, Shared] = weakref.WeakValueDictionary()


def pack(plan: Shared) -> Parcel:
    homes = {
        base.__module__ for kind in plan.kinds for base in kind.__mro__[:-1] if not is_library_class(base)
    }
    homes = {name for name in homes if not _is_sunspan(name)}
    file = io.BytesIO()
    if not homes:
        cloudpickle.dump(plan, file)
        return Parcel(file.getvalue(), None)
    try:
        _Packer(file, homes).pack(plan)
    except _UNPICKLABLE as error:
        raise InputError(f"a block cannot be sent to the cluster ({error}). {_REMEDY}") from None
    key = uuid.uuid4().hex
    _packed_here[key] = plan
    return Parcel(file.getvalue(), Path.cwd(), key)


def _is_sunspan(name: str) -> bool:
    return name.partition(".")[0] == "sunspan" and not name.startswith("sunspan.examples.")


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, homes: set[str]) -> None:
        super().__init__(file)
        self.homes = homes  # the modules that define the plan's blocks
        self.imported: dict[str, ModuleType] = {}
        self.registrations = ExitStack()

    def pack(self, plan: Shared) -> None:
        with self.registrations:
            self.dump(plan)
            sent: set[str] = set()
            while waiting := {name: module for name, module in self.imported.items() if name not in sent}:
                sent |= waiting.keys()
                self.dump(waiting)

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind in (_LOCK, _REENTRANT_LOCK):
            return _new_lock, (kind is _REENTRANT_LOCK,)
        if kind is threading.local:
            return kind, (), dict(vars(value))
        if kind is weakref.WeakKeyDictionary:  # functools.singledispatch has one
            return kind, (dict(value),)
        if kind is _CACHED_FUNCTION and not self._is_importable(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, ModuleType) and self._is_users(value):
            # The contents follow the empty module, so that modules may import each other.
            return ModuleType, (value.__name__,), _contents(value)
        if isinstance(value, FunctionType | type) and not self._is_importable(value):
            self._send_by_value(value)
        return super().reducer_override(value)

    def _is_users(self, module: ModuleType) -> bool:
        name = module.__name__
        if name in self.homes:
            return True
        place = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
        return place is not None and self._is_users_place(name, str(place))

    def _is_users_place(self, name: str, place: str) -> bool:
        if _is_sunspan(name) or is_installed(place) or Path(place).suffix not in (".py", ""):
            return False
        package = name.partition(".")[0]
        holds_a_block = any(home.partition(".")[0] == package for home in self.homes)
        return holds_a_block or is_sibling(package) or not _is_distribution(package)

    def _is_importable(self, value: Any) -> bool:
        """Whether a worker can find a function or a class by its name."""
        module = sys.modules.get(getattr(value, "__module__", ""))
        if module is None or module.__name__ == "__main__" or self._is_users(module):
            return False
        found: object = module
        for part in getattr(value, "__qualname__", "").split("."):
            found = getattr(found, part, None)
        return found is value

    def _send_by_value(self, value: FunctionType | type) -> None:
        module = sys.modules.get(value.__module__)
        if module and module.__name__ != "__main__" and not self._is_users(module):
            return
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self.registrations.callback(cloudpickle.unregister_pickle_by_value, module)
        if isinstance(value, FunctionType):
            for name in _imports(value.__code__):
                # If a failing import is ever reached, the worker reports it at the user's line.
                with suppress(Exception):
                    self._add_import(importlib.util.resolve_name(name, value.__globals__.get("__package__")))

    def _add_import(self, name: str) -> None:
        if parent := name.rpartition(".")[0]:
            self._add_import(parent)
            if parent not in self.imported:
                return
        if name not in sys.modules and (spec := importlib.util.find_spec(name)):
            places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
            if places and self._is_users_place(name, str(places[0])):
                importlib.import_module(name)
        if name in sys.modules and self._is_users(sys.modules[name]):
            self.imported[name] = sys.modules[name]


class _DataPacker(_Packer):
    """Pickles data alone, to learn whether it can be pickled."""

    def persistent_id(self, value: Any) -> str | None:
        return "code" if isinstance(value, FunctionType | ModuleType | type) else None


def _contents(module: ModuleType) -> dict[str, Any]:
    """A module's variables. Leftovers such as a closed file stay behind, and fail only if they are used."""
    contents = {name: item for name, item in vars(module).items() if name not in _IMPORT_MACHINERY}
    left: dict[str, str] = {}
    for name, item in list(contents.items()):
        try:
            _DataPacker(io.BytesIO(), set()).dump(item)
        except _UNPICKLABLE as error:
            left[name] = f"{module.__name__}.{name} cannot be sent to the cluster ({error}). {_REMEDY}"
            del contents[name]
    if left:
        contents.setdefault("__getattr__", functools.partial(_refuse, left))
    return contents


def _refuse(reasons: dict[str, str], name: str) -> NoReturn:
    if name in reasons:
        raise InputError(reasons[name])
    raise AttributeError(name)


def _imports(code: CodeType) -> Iterator[str]:
    """The names that a function may import as modules. A relative one starts with its dots."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            name = "." * level.argval + step.argval
            yield name
            yield from (
                f"{name}.{member}" if step.argval else name + member for member in members.argval or ()
            )
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _imports(constant)
        elif isinstance(constant, str) and "import_module" in code.co_names and constant in sys.modules:
            yield constant


@functools.cache
def _is_distribution(package: str) -> bool:
    """Whether a package outside site-packages is a library that was installed as editable."""
    return any(importlib.metadata.distributions(name=package))


def _new_lock(reentrant: bool) -> object:
    return threading.RLock() if reentrant else threading.Lock()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


class _Tenancy:
    """A process has one folder and one module of each name, so only one parcel's jobs run in it at a time."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.parcel: Parcel | None = None
        self.plan: Shared
        self.modules: dict[str, ModuleType] = {}
        self.jobs = 0
        self.undo = ExitStack()

    @contextmanager
    def of(self, parcel: Parcel) -> Iterator[Shared]:
        with self.changed:
            self.changed.wait_for(lambda: not self.jobs or self.parcel == parcel)
            if not self.jobs:
                self._move_in(parcel)
            self.jobs += 1
        try:
            yield self.plan
        finally:
            with self.changed:
                self.jobs -= 1
                if not self.jobs:
                    self.undo.close()
                    self.changed.notify_all()

    def _move_in(self, parcel: Parcel) -> None:
        if parcel != self.parcel:  # the latest plan is kept, so that its functions' caches last between jobs
            self.plan, self.modules = _unpickled(parcel.pickled)
            self.parcel = parcel
        hidden = {name: sys.modules[name] for name in self.modules if name in sys.modules}
        self.undo.callback(sys.modules.update, hidden)
        for name, module in self.modules.items():
            sys.modules[name] = module
            self.undo.callback(sys.modules.pop, name, None)
            parent, _, child = name.rpartition(".")
            if parent:
                vars(self.modules[parent]).setdefault(child, module)
        with suppress(OSError):  # a worker on another machine may not have the folder
            self.undo.enter_context(chdir(str(parcel.folder)))


def _unpickled(pickled: bytes) -> tuple[Shared, dict[str, ModuleType]]:
    unpickler = pickle.Unpickler(io.BytesIO(pickled))
    modules: dict[str, ModuleType] = {}
    try:
        plan = unpickler.load()
        with suppress(EOFError):
            while True:
                modules |= unpickler.load()
    except ImportError as error:
        raise InputError(f"a worker lacks a package that a block uses ({error}). Install it there.") from None
    return plan, modules


_tenancy = _Tenancy()


@contextmanager
def unpacked(parcel: Parcel) -> Iterator[Shared]:
    """The plan on a worker, with its users' modules and folder in place until the job ends."""
    if original := _packed_here.get(parcel.key):
        yield original
    elif parcel.folder is None:
        yield pickle.loads(parcel.pickled)
    else:
        with _tenancy.of(parcel) as plan:
            yield plan
