"""A user's Python file, loaded from the command line."""

import hashlib
import sys
import traceback
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from airopt.problems.errors import InputError


def load(file: str | Path) -> ModuleType:
    """Run the file as a module, once. It may import the files beside it."""
    path = Path(file).resolve()
    if not path.is_file() or path.suffix != ".py":
        raise InputError(f"{file}: there is no such Python file")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    importable = _imports_as_its_stem(path)
    name = path.stem if importable else f"airopt_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    if name in sys.modules:
        return sys.modules[name]
    spec = spec_from_file_location(name, path)
    assert spec and spec.loader
    module = module_from_spec(spec)
    sys.modules[name] = module
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        del sys.modules[name]
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{file}, line {lines[-1]}" if lines else file
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    if not importable:  # A worker process could not find it by name, so it gets the code itself.
        import cloudpickle

        cloudpickle.register_pickle_by_value(module)
    return module


def _imports_as_its_stem(path: Path) -> bool:
    """Not so for `my-method.py`, nor for a `random.py` that the standard library hides."""
    if not path.stem.isidentifier() or path.stem in sys.stdlib_module_names:
        return False
    if path.stem in sys.modules:
        return getattr(sys.modules[path.stem], "__file__", None) == str(path)
    spec = PathFinder.find_spec(path.stem)
    return bool(spec and spec.origin and Path(spec.origin).resolve() == path)
