"""Waits for the embedded cluster, and tells a slow one from a frozen one."""

import time

from ...tasks.errors import ClusterError
from ..home import Home

WAY_OUT = "`primemill down --now` ends it, and its jobs are kept"
_SILENT_SECONDS = 9
_LOOK_SECONDS = 1
_REMARK_SECONDS = 3


def warn(message: str) -> None:
    """Tell the user: Python prints this on standard error unless logging is set up otherwise."""
    import logging  # here, to spare the keeper's start

    logging.getLogger("primemill").warning("%s", message)


class FrozenError(ClusterError):
    """A process of the embedded cluster neither answers nor works."""


class FreezeTimer:
    """A timer for one wait on the cluster. Use of the CPU counts as life, since loading a large file is slow."""

    def __init__(self, home: Home, *, quiet: bool = False) -> None:
        self._home = home
        self._began = self._alive = self._looked = time.monotonic()
        self._cpu_seconds: float | None = None
        self._told_of_loading = False
        self._told_of_silence = quiet

    def check(self, reply: bytes) -> None:
        """Take the server's latest reply to PING. Says what a long wait is for, and raises when it is hopeless."""
        now = time.monotonic()
        if loading := reply.startswith(b"-LOADING"):
            self._alive = now
        elif now > self._looked + _LOOK_SECONDS:
            from .processes import cpu_seconds, keepers, servers

            server = [] if reply else servers(self._home)
            used = cpu_seconds(server or keepers(self._home))
            if self._cpu_seconds not in (None, used):
                self._alive = now
            self._cpu_seconds, self._looked = used, now
        silence = f"the embedded {'keeper process' if reply else 'server'} does not answer"
        if now > self._alive + _SILENT_SECONDS:
            raise FrozenError(f"{silence}, and seems frozen; {WAY_OUT}")
        if now < self._began + _REMARK_SECONDS:
            return
        if loading and not self._told_of_loading:
            warn("the embedded server is loading its stored jobs; waiting for it")
            self._told_of_loading = self._told_of_silence = True
        elif not self._told_of_silence:
            warn(f"{silence} yet; waiting for it")
            self._told_of_silence = True
