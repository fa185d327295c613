"""Spreads a list of independent calls over the cores, for a command that needs no server."""

import multiprocessing
import signal
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import TypeVar, cast

from .children import die_with_parent

T = TypeVar("T")

_TICK_SECONDS = 0.25
_STOPPING = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def spread(
    calls: Sequence[Callable[[], T]], processes: int, on_tick: Callable[[], None]
) -> Generator[T, None, None]:
    """Yield each call's result in order, computed in forked processes. An exception is raised in its turn.

    `on_tick` is called several times a second. Closing the generator kills the processes, so use `closing`.
    """
    context = multiprocessing.get_context("fork")
    children = []
    pipes: list[Connection] = []
    try:
        # Until a child has set its own handlers, a signal would unwind a second copy of the command there.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING)
        try:
            for _ in range(min(processes, len(calls))):
                ours, theirs = context.Pipe()
                pipes.append(ours)
                child = context.Process(target=_serve, args=(calls, theirs, pipes), daemon=True)
                with theirs:
                    child.start()
                children.append(child)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield from _gather(len(calls), pipes, on_tick)
    finally:
        for child in children:
            child.kill()
        for child in children:
            child.join()
        for pipe in pipes:
            pipe.close()


def _gather(count: int, pipes: list[Connection], on_tick: Callable[[], None]) -> Generator[T, None, None]:
    unsent = iter(range(count))
    idle = list(pipes)
    outcomes: dict[int, T | Exception] = {}
    for place in range(count):
        while place not in outcomes:
            try:
                for pipe, task in zip(idle, unsent, strict=False):
                    pipe.send(task)
                idle = cast(list[Connection], wait(pipes, _TICK_SECONDS))
                outcomes.update(pipe.recv() for pipe in idle)
            except (EOFError, ConnectionError):
                raise ChildProcessError(
                    "a process was killed before its work was done, perhaps for lack of memory; try again"
                ) from None
            on_tick()
        outcome = outcomes.pop(place)
        if isinstance(outcome, Exception):
            raise outcome
        yield outcome


def _serve(calls: Sequence[Callable[[], object]], pipe: Connection, parents_ends: list[Connection]) -> None:
    """Only the parent answers Ctrl-C. If it dies, so does this process: at once on Linux, or else after its call."""
    for number in _STOPPING:
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPPING)
    die_with_parent()
    for end in parents_ends:
        end.close()
    with suppress(EOFError, ConnectionError):
        while True:
            place = pipe.recv()
            try:
                outcome = calls[place]()
            except Exception as error:
                outcome = error
            pipe.send((place, outcome))
