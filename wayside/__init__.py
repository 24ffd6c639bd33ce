"""A relay-level simulator of American railway signalling.

The names in `__all__`, the `wayside` command, the file formats and the wire protocol are the public
interface. Every module below this package is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wayside.api import Failure, InputError, Railroad

__all__ = ["Failure", "InputError", "Railroad", "__version__"]
__version__ = "0.1.0"

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Loads the simulator only when it is asked for, to keep a location's process small."""
        if name not in __all__:
            raise AttributeError(f"module 'wayside' has no attribute {name!r}")
        return getattr(import_module("wayside.api"), name)


def __dir__() -> list[str]:
    return __all__
