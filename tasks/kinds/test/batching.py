"""Cuts the numbers of a `test` job into its chunks' inputs."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import TypeVar, cast

from ....engine.batch import seconds_per_test
from ....engine.methods import Procedure, estimate_seconds
from ....engine.methods.costs import is_out_of_reach
from ...kind import Batch
from ...split import TARGET_SECONDS
from .safety import Candidate, encode_candidates
from .verdict_table import encode_numbers, encode_words

T = TypeVar("T")

_BATCH_BITS = 2**21  # keeps the client's and the workers' memory small
_BATCH_WORDS = 2**20  # these take 8 bytes each, and less time together than a worker needs to start
_TESTS_OF_A_WORD = 4  # if it is prime


def batches(
    blocks: Iterable[Sequence[int]], procedure: Procedure, *, packed: bool = False
) -> Iterator[Batch]:
    """Yield the chunks' inputs. Each stays small, and takes at most the target time if all its numbers are prime.

    With `packed`, blocks that are arrays of 64-bit words are stored as they are.
    """
    for are_words, run in groupby(blocks, lambda block: packed and isinstance(block, array)):
        if are_words:
            yield from _word_batches(cast("Iterable[array[int]]", run))
        else:
            yield from _filled(run, procedure, encode_numbers, _most_bits)


def safety_batches(blocks: Iterable[Sequence[Candidate]], procedure: Procedure) -> Iterator[Batch]:
    """Yield the inputs of a job that tests each number's half too."""
    return _filled(blocks, procedure, encode_candidates, lambda some: _most_bits([n for n, _ in some]))


def _most_bits(numbers: Sequence[int]) -> int:
    return max(max(numbers), -min(numbers)).bit_length()


def _word_batches(blocks: Iterable["array[int]"]) -> Iterator[Batch]:
    each = _TESTS_OF_A_WORD * seconds_per_test(64)
    words = array("Q")
    for block in blocks:
        if words and len(words) + len(block) > _BATCH_WORDS:
            yield Batch(encode_words(words), len(words) * each)
            words = array("Q")
        words += block
    yield Batch(encode_words(words), len(words) * each)


def _filled(
    blocks: Iterable[Sequence[T]],
    procedure: Procedure,
    encode: Callable[[Sequence[T]], bytes],
    most_bits: Callable[[Sequence[T]], int],
) -> Iterator[Batch]:
    def pieces(some: Sequence[T]) -> Iterator[tuple[Sequence[T], float, float]]:
        """Halve a block until each part is a small share of a chunk's time and room, even at its largest size."""
        bits = most_bits(some)
        seconds = len(some) * _seconds(bits, procedure)
        share = max(seconds / TARGET_SECONDS, len(some) * max(bits, 64) / _BATCH_BITS)
        if share > 1 / 8 and len(some) > 1:
            yield from pieces(some[: len(some) // 2])
            yield from pieces(some[len(some) // 2 :])
        else:
            yield some, seconds, share

    held: list[T] = []
    seconds = filled = 0.0
    for block in filter(None, blocks):
        for some, more_seconds, share in pieces(block):
            if held and filled + share > 1:
                yield Batch(encode(held), seconds)
                held, seconds, filled = [], 0.0, 0.0
            held += some
            seconds, filled = seconds + more_seconds, filled + share
    if held:
        yield Batch(encode(held), seconds)


def _seconds(bits: int, procedure: Procedure) -> float:
    """Estimate one number's time. One that is out of reach is accepted only with a small factor, so is quick."""
    return 1e-3 if is_out_of_reach(bits, procedure) else estimate_seconds(bits, procedure)
