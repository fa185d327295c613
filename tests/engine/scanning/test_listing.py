"""The gap code, the gap statistics and the decimal text."""

import random
from array import array
from collections import Counter
from itertools import accumulate, pairwise

import pytest

from primemill.engine.errors import DamagedDataError
from primemill.engine.native import _listing
from primemill.engine.scanning import codec, finding, plain, text
from primemill.engine.scanning.gaps import Gap, GapCounter, wide_ends
from primemill.engine.scanning.targets import (
    PRIMES,
    SOPHIE_GERMAIN,
    Block,
    Line,
    candidates,
    pattern,
    tuplets,
)

pytestmark = pytest.mark.kernel

EDGE_GAPS = [0, 1, 2, 127, 128, 254, 255, 256, 509, 510, 511, 512, 4095, 4096, 16383, 16384, 2**32, 2**56]


def in_blocks(rng, origin, step, offsets):
    cuts = sorted({0, len(offsets), *rng.choices(range(len(offsets)), k=8)})
    return [Block(origin, step, array("Q", offsets[a:b])) for a, b in pairwise(cuts)]


@pytest.mark.parametrize("step", [1, 4, 3**50])
def test_the_gap_code_equals_its_twin_and_decodes(step):
    rng = random.Random(step)
    gaps = rng.choices([2, 4, 6, 254], k=500)
    for place, gap in zip(rng.sample(range(500), len(EDGE_GAPS)), EDGE_GAPS, strict=True):
        gaps[place] = gap
    offsets = list(accumulate(gaps))
    line = Line(10**30, step, offsets[-1] + 1)
    numbers, encoder = [line.first + step * offset for offset in offsets], codec.Encoder(line)
    for block in in_blocks(rng, line.first, step, offsets):
        encoder.add(block)
    twin = plain.Encoder(line)
    for n in numbers:
        twin.add(n)
    assert encoder.payload() == twin.code
    for size in (1, 7, 500, 1000):
        assert list(finding.numbers(codec.decode(encoder.payload(), line, 500, size))) == numbers


def test_the_stored_form_never_changes():
    payload = b"\0\0" + b"\0\1" + b"\1\xff" + b"\0\x80\4"
    assert list(finding.numbers(codec.decode(payload, Line(2, 1, 2000), 5))) == [2, 3, 5, 515, 1027]


@pytest.mark.parametrize("residue, modulus", [(0, 1), (1, 4), (2, 7)])
def test_a_prime_takes_about_a_byte(residue, modulus):
    line = candidates(PRIMES, 10**12, 10**12 + 10**6, residue, modulus)
    encoder = codec.Encoder(line)
    for block in finding.blocks(PRIMES, line):
        encoder.add(block)
    assert 1 <= len(encoder.payload()) / finding.count(PRIMES, line) < 1.01


@pytest.mark.parametrize(
    "payload, count",
    [
        (b"\0", 1),
        (b"\1\0\x80", 2),
        (b"\0" + b"\xff" * 9 + b"\2", 1),
        ((b"\0" + b"\xff" * 9 + b"\1") * 2, 2),
        (b"\xff", 1),
        (b"\1\1", 1),
        (b"\1\1", 3),
        (b"", 1),
    ],
)
def test_a_damaged_list_is_refused(payload, count):
    with pytest.raises(DamagedDataError):
        list(codec.decode(payload, Line(3, 1, 500), count))


def test_any_bytes_decode_within_the_line_or_are_refused():
    rng, line, decoded = random.Random(3), Line(10, 1, 600), 0
    for _ in range(3000):
        payload, count = bytes(rng.choices([0, 1, 2, 127, 128, 255], k=rng.randrange(8))), rng.randrange(5)
        try:
            numbers = list(finding.numbers(codec.decode(payload, line, count, 2)))
        except DamagedDataError:
            continue
        decoded += 1
        assert len(numbers) == count and numbers == sorted(numbers) and all(10 <= n < 610 for n in numbers)
    assert decoded > 100


def test_gaps_are_counted_across_blocks_at_any_length():
    rng, origin = random.Random(4), 10**40
    offsets = list(accumulate(rng.choices(EDGE_GAPS[1:], k=400)))
    gaps = [Gap(origin + a, b - a) for a, b in pairwise(offsets)]
    counter, ends = GapCounter(), []
    for block in in_blocks(rng, origin, 1, offsets):
        ends += finding.numbers(wide_ends(counter.last, block, 510))
        counter.add(block)
    assert {length: counter.count(length) for length in counter.starts} == Counter(gap.length for gap in gaps)
    assert counter.starts == {gap.length: gap.start for gap in reversed(gaps)}
    assert ends == [end for gap in gaps if gap.length >= 510 for end in (gap.start, gap.end)]


@pytest.mark.parametrize(
    "height", [0, 9990, 10**8, 10**18, 10**19, 2**64, 10**20, 7 * 10**40, 10**4400], ids=range(9)
)
def test_native_text_equals_its_twin_around_every_carry(height):
    rng = random.Random(5)
    for target in (PRIMES, SOPHIE_GERMAIN, tuplets(3), pattern((0, 10**25))):
        size = len(target.shapes[0])
        template = text.Template(["<" * 17, *[", "] * (size - 1), ">\n"], range(size))
        for step, below in [(1, 0), (1, 3000), (1, 10**6), (7, 0), (10**15, 0), (10**30, 0)]:
            offsets = array("Q", accumulate(rng.choices([1, 2, 30, 400, 10**4], [4, 4, 4, 4, 1], k=30)))
            block = Block(max(0, height - below), step, offsets)
            expected = "".join(text.line(n, target, template) for n in block.numbers())
            assert text.lines(block, target, template).decode() == expected
    assert text.line(7, tuplets(3), text.Template("(,,)", range(3))) == "(7,11,13)"


def test_the_native_code_refuses_arguments_that_it_cannot_serve():
    words = array("Q", [1, 2])
    for call in [
        lambda: _listing.encode(b"123", 0, 1),
        lambda: _listing.encode(memoryview(bytes(17))[1:], 0, 1),
        lambda: _listing.encode(words, 0, 2),
        lambda: _listing.decode(b"\1", -1, 0, 1, 5),
        lambda: _listing.decode(b"\1", 0, 0, 1, 0),
        lambda: _listing.select_terms(words, 0, 0),
        lambda: _listing.lines(words, ()),
        lambda: _listing.lines(words, (((b"", 0, 1, 21),),)),
    ]:
        with pytest.raises(ValueError):
            call()
