"""Known numbers in random layouts come back as themselves or as a refusal, and never as other numbers."""

import bz2
import gzip
import random
import re
from itertools import pairwise

import pytest

from primemill.engine.errors import InputError
from support.specs import read_numbers

RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# Each spells k*2^e+c. The reader knows some of them, and must not pass over the others.
SPELLINGS = [
    *["{n}"] * 6,
    *["{n:,}", "{n:_}", "{n:#x}", "{n:X}", "{n:x}", "{n:#b}", "{n}n", "{n}L", '"{n}"', "'{n}"],
    *["{k}*2^{e}{s}{c}", "{k} * 2^{e} {s} {c}", "{k}*2^{e} {s} {c}", "{k}*2^{e} {s}{c}", "{k}*2^{e}{s} {c}"],
    *["{k} * 2 ^ {e} {s} {c}", "{k}*2**{e}{s}{c}", "({k} * 2^{e}) {s} {c}", "{k}·2^{e}{dash}{c}"],
    *[
        "{k} × 2{raised} {dash} {c}",
        "{k}x2^{e}{s}{c}",
        "{k} x 2^{e} {s} {c}",
        "{k}∗2↑{e}{s}{c}",
        "{k}.2^{e}{s}{c}",
    ],
    *["{k} ⊗ 2^{e} {s} {c}", "{k}\\cdot2^{{{e}}}{s}{c}", "{k}*pow(2,{e}){s}{c}", "{k}*2<sup>{e}</sup>{s}{c}"],
    *["{k}*2^{e}*0##{s}{c}", "{k} times 2^{e} {s} {c}", "({k}<<{e}){s}{c}"],
]
OTHER_COLUMNS = {
    "index": lambda draw, row, n: str(row),
    "rank": lambda draw, row, n: str(draw.randrange(1, 5000)),
    "bits": lambda draw, row, n: str(n.bit_length()),
    "digits": lambda draw, row, n: str(len(str(n))),
    "year": lambda draw, row, n: str(draw.randrange(1750, 2025)),
    "flag": lambda draw, row, n: draw.choice(["C", "S", "*", "", ""]),
    "who": lambda draw, row, n: draw.choice(["Euler", "Lucas", "L5181", "g2", "Le Lasseur"]),
    "date": lambda draw, row, n: f"20{draw.randrange(10, 25)}-0{draw.randrange(1, 10)}-15",
    "seconds": lambda draw, row, n: f"{draw.random() * 9 + 0.011:.2f}5",
    "result": lambda draw, row, n: draw.choice(["prime", "PRP", "composite"]),
}
TITLES = ["Primes below 10^30", "The first 12 finds", "# 2024 list", "Records", "(sorted by size)", ""]


def drawn_number(draw, spelling):
    k, e, c = draw.randrange(3, 2000, 2), draw.randrange(40, 130), draw.choice([1, -1, 3, -59, 101])
    n, s = k * 2**e + c, "+-"[c < 0]
    fields = {
        "n": n,
        "k": k,
        "e": e,
        "c": abs(c),
        "s": s,
        "dash": "+–"[c < 0],
        "raised": str(e).translate(RAISED),
    }
    text = spelling.format(**fields)
    is_misleading = re.fullmatch("[0-9]+(?:[eE][0-9]+)?", text) and text != str(
        n
    )  # hexadecimal with no sign of it
    return drawn_number(draw, spelling) if is_misleading else (n, text)


def laid_out(draw, rows):
    style = draw.choice([",", ", ", ";", "\t", "|", " | ", " ", "  ", "left", "right"])
    if style in ("left", "right"):
        widths = [max(1, *map(len, column)) for column in zip(*rows, strict=True)]
        pad, gap = str.ljust if style == "left" else str.rjust, " " * draw.randrange(1, 4)
        return [gap.join(map(pad, row, widths)).rstrip() for row in rows], True
    quoted = (lambda cell: f'"{cell}"' if "," in cell else cell) if "," in style else str
    return [style.join(map(quoted, row)) for row in rows], style.isspace() and style != "\t"


def table(draw):
    spellings = draw.sample(SPELLINGS, draw.choice([1, 1, 1, 2]))
    drawn = [drawn_number(draw, draw.choice(spellings)) for _ in range(draw.choice([1, 2, 3, 5, 9]))]
    names = draw.sample(sorted(OTHER_COLUMNS), draw.choice([0, 1, 1, 1, 2, 3]))
    place = draw.randrange(len(names) + 1)
    rows = [[OTHER_COLUMNS[name](draw, row, n) for name in names] for row, (n, _) in enumerate(drawn, 1)]
    for row, (_, text) in zip(rows, drawn, strict=True):
        row.insert(place, text)
    names.insert(place, draw.choice(["n", "prime", "p", "number", "form", "description"]))
    has_header = draw.random() < 0.5
    lines, is_spaced = laid_out(draw, [names] * has_header + rows)
    # Between spaces, a position means something only if some row shows each earlier column as one word.
    can_count = not is_spaced or all(len(cell.split()) == 1 for cell in rows[0][:place])
    column = draw.choice([None, None, place + 1, names[place] if has_header else None]) if can_count else None
    return [n for n, _ in drawn], draw.sample(TITLES, draw.randrange(3)) + lines, column


def grid(draw):
    numbers = sorted(draw.sample(range(2, 10 ** draw.randrange(2, 13)), draw.randrange(9, 40)))
    width, gap, size = draw.randrange(4, 11), draw.choice([" ", ", ", ",", "\t"]), draw.choice([0, 14])
    lines = [
        gap.join(f"{n:{size}}" for n in numbers[at : at + width]) for at in range(0, len(numbers), width)
    ]
    return numbers, draw.sample(TITLES, draw.randrange(3)) + lines + draw.choice([[], ["end."]]), None


def log(draw):
    spelling = draw.choice(SPELLINGS)
    drawn = [drawn_number(draw, spelling) for _ in range(draw.randrange(1, 6))]
    verdicts = [
        "is prime",
        "is 3-PRP! (0.1s+0.2s)",
        "is not prime.  RES64: 00000000000000A1",
        "has factors: 7",
    ]
    lines = [f"{text} {draw.choice(verdicts)}" for _, text in drawn]
    return [n for n, _ in drawn], draw.sample(TITLES, draw.randrange(2)) + lines, draw.choice([None, 1])


def sieve_file(draw):
    k, base, c = draw.randrange(1, 999), draw.choice([2, 3, 10]), draw.choice([1, -1])
    exponents = sorted(draw.sample(range(1, 200), draw.randrange(1, 8)))
    steps = [b - a for a, b in pairwise(exponents)]
    lines = draw.choice(
        [
            [f"ABC {k}*{base}^$a{c:+}", *exponents],
            ["ABC $a*$b^$c$d // sieved", *(f"{k} {base} {e} {c:+}" for e in exponents)],
            [f"ABCD {k}*{base}^$a{c:+} [{exponents[0]}]", *steps],
            [f"ABC2 {k}*{base}^$a{c:+}", f"a: in {{ {' '.join(map(str, exponents))} }}"],
            [f"99999:{'PM'[c < 0]}:1:{base}:{257 + (c < 0)}", *(f"{k} {e}" for e in exponents)],
            ["pmin=99999", f"{k}*{base}^n{c:+}", *exponents],
        ]
    )
    return [k * base**e + c for e in exponents], draw.sample(TITLES, draw.randrange(2)) + lines, None


@pytest.mark.parametrize(("layout", "cases"), [(table, 600), (grid, 50), (log, 100), (sieve_file, 50)])
def test_a_file_gives_its_own_numbers_or_a_refusal(saved, layout, cases):
    read = 0
    for seed in range(cases):
        draw = random.Random(seed)
        numbers, lines, column = layout(draw)
        text = draw.choice(["\n", "\r\n"]).join(map(str, lines)) + draw.choice(["", "\n"])
        pack = draw.choice([bytes] * 8 + [gzip.compress, bz2.compress])
        path = saved(pack(text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16"]))))
        try:
            found = [row.value for row in read_numbers(path, column, report=len)]
        except InputError:
            continue
        assert found == numbers, f"seed {seed}, column {column}:\n{text}"
        read += 1
    assert read > cases / 4


def test_an_index_is_not_taken_for_a_column_that_starts_blank(cli, tmp_path):
    (tmp_path / "late.csv").write_text("k,prime\n" + "".join(f"{k},\n" for k in range(1, 300)) + "300,1009\n")
    assert "--column" in cli.refusal("test", "--file", "late.csv")
