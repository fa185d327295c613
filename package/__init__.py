"""Prime numbers on one machine or many: the public names of `engine` and `orchestrator`, loaded on demand.

This folder installs as `primemill` itself. Under that name, it would hide the installed package from a Python
that is started in the checkout.
"""

from typing import TYPE_CHECKING

from . import engine, orchestrator

if TYPE_CHECKING:
    from .engine import *  # noqa: F403
    from .orchestrator import *  # noqa: F403

    __version__: str
else:
    __all__ = sorted({*engine.__all__, *orchestrator.__all__})

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version(__name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(engine if name in engine.__all__ else orchestrator, name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "engine", "orchestrator"]
