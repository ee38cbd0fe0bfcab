"""Optional libraries, and what to tell someone who lacks one."""

from importlib import import_module
from types import ModuleType

from myostream.errors import InputError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra brings it. `purpose` starts the sentence."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module}, which did not load ({error}). "
            f'In the myostream folder, run: pip install ".[{extra}]"'
        ) from error
