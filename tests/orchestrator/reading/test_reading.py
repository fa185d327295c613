import contextlib
import io
import random
import tracemalloc

import pytest

from primemill.engine.errors import InputError
from primemill.orchestrator.reading import read_blocks
from support.specs import NumberRow, read_numbers

NUMBERS = [97, 1009, 1000003, 2**64 + 13]
BIG = NUMBERS[-1]
PLAIN = "".join(f"{n}\n" for n in NUMBERS)
GROUPED = "".join(f"{n:,}\n" for n in NUMBERS)


def rows(form, header=""):
    return header + "".join(form.format(n=n, i=i) + "\n" for i, n in enumerate(NUMBERS, 1))


SAME_NUMBERS = {
    "plain": PLAIN,
    "no final line end": PLAIN.rstrip(),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "Ctrl-Z": PLAIN + "\x1a",
    **{
        encoding: rows("{n}", "Größe\n").encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "cp1251": rows("да;{n}", "имя;число\n").encode("cp1251"),
    "blank rows and comments": "# a list\n\n" + rows("{n}\n  \n// more"),
    "trailing comments": rows("{n}  # entry {i}"),
    "title and header": rows("{n}", "The first 4 numbers, 2024\n\nvalue\n"),
    "spaces": rows(" \xa0{n}\t"),
    "quotes": rows('"{n}"', '"n"\n'),
    "text markers": rows("'{n}"),
    "text formulas": rows('="{n}"'),
    "hexadecimal": rows("{n:#x}"),
    "expressions": "10^2 - 3\n1.009e3\n1e6+3\n2^64 + 13\n",
    "leading zeros": rows("{n:030}"),
    "zero decimals": f"97.0\n1009.00\n1.000003E+06\n{BIG}\n",
    "wide digits": PLAIN.translate({48 + d: 0xFF10 + d for d in range(10)}),
    **{f"grouped by {mark!a}": GROUPED.replace(",", mark) for mark in ",. '’_\xa0\u202f"},
    "grouped in a code page": GROUPED.replace(",", "\xa0").encode("cp1252"),
    "trailing commas": rows("{n},"),
    "csv": rows("key{i},{n},2024-01-15", "name,value,date\n"),
    "csv without a header": rows("{n},key{i}"),
    "csv with grouped digits": rows('key, "{n:,}" ,x', "name,value,note\n"),
    "csv with a title and empty rows": rows("a,{n},x\n,,", "Report,2024,\n,,\nname,value,note\n"),
    "csv with cells of two lines": rows('"say ""hi"",\n\n# 5\n7",{n}', "note,value\n"),
    "csv from pandas": rows("{i},{n}", ",value\n"),
    "csv with a total": rows("a,{n}", "name,value\n") + f"Total,{sum(NUMBERS)}\n",
    "every digit with an exponent": "9.7E+01\n1009.0\n1.000003e+6\n1.8446744073709551629E+19\n",
    "a code block": "```\n" + PLAIN + "```\n",
    "a JSON array": "[\n" + rows("  {n},").rstrip(",\n") + "\n]\n",
    "joined csv files": rows("name,value\na,{n}"),
    "semicolons": rows("a, b;{n};1,5", "sep=;\nname;value;weight\n"),
    "tsv": rows("a b\t{n}", "name\tvalue\n"),
    "aligned columns": rows("key{i}    {n}"),
    "b-file": rows("{i} {n}", "# A000040\n"),
    "own csv": rows("{n},composite,{i},3", "n,verdict,witness,factor\n"),
    **{
        f"own csv with {blocks} certificate blocks": rows(
            '{n},"Version 1.0\n' + "\nType BLS3\nN {n}\nQ 7\nA 2\n" * blocks + '"', "n,certificate\n"
        )
        for blocks in (1, 50)
    },
    "own jsonl": rows('{{"n": "{n}", "witness": "2"}}'),
    "jsonl with bare numbers": rows('{{"n": {n}}}'),
}
REFUSED = {
    "97\n97x\n": "line 2: '97x' is not a number",
    "97x\n101\n": "line 1: '97x' is not a number",
    "n\n1.5\n101\n": "line 2: '1.5' is not a whole number",
    "97\n101\nTotal\n": "line 3",
    "name,n\na,97x\nb,5\n": "line 2: '97x'",
    "n\n#N/A\n97\n": "line 2",
    "n\nNaN\n97\n": "line 2",
    "n\nabout 89\n97\n": "line 2",
    "name,n\na,n/a\nb,5\n": "line 2",
    "1.234567890123456768e+18\n": "line 1.*rounded",
    "[2, 3, 5]": "several number columns",
    "(5, 7, 11)\n(7, 11, 13)\n": "several number columns",
    "97\n101\x00\n103\n107\n109\n": "binary data",
    "5\n194 // 2\n": "line 2",
    "97\n#N/A\n": "line 2",
    "97\n2024-01-15\n": "line 2",
    "1.23457E+17\n97\n": r"line 1: '1.23457E\+17' looks rounded by a spreadsheet",
    "a;n\nx;1,23457E+17\n": "line 2.*rounded",
    "97\n1E+17\n": "line 2.*rounded",
    "97\n9007199254740992.0\n": "line 2.*rounded",
    "97\n1.009\n": "line 2.*decimals or thousands",
    "9^9^9\n97\n": "line 1.*too large",
    "97\n" + "9" * 79_000 + "\n": "line 2.*too large",
    "id,n\n1,101\n2,103\n": r"line 2 has several number columns: 1 \('id'\), 2 \('n'\).*--column",
    "2 3 5\n3 5 7\n": "line 1 has several number columns",
    "1\t97\n2\t101\n": "line 1 has several number columns",
    "101,103\n107,109\n": "line 1.*one number or two columns",
    "name,n\na,97\nb,1,000,003\nc,5\n": "several number columns",
    "name,n\n" + "a,97\n" * 200 + "b,1,000,003\n": "line 202.*4 cells",
    "name,n\na,97\nb,oops\nc,5\n": "line 3",
    "name,n\na,97\nb\nc,5\n": "line 3.*no column 2",
    'n,name\n2,a\n3,"b\n5,c\n': "line 3: a quote is not closed",
    'n,name\n2,a\n3,"b\n5,"c"\n': "line 3: text follows a closing quote",
    '{"n": 5}\n{"m": 7}\n': "line 2.*no field 'n'",
    '{"n": 5}\n{"n": 7\n': "line 2.*not a JSON object",
    "": "no numbers",
    "# nothing\n": "no numbers",
    "words\nonly\n": "line 1.*not a number",
    "7" * 5_000_000: "line 1 is too long",
    b"PK\x03\x04": "save the sheet as CSV",
    "97\n".encode("utf-16")[:-1]: "cut short",
}


def values(path, column=None):
    return [row.value for row in read_numbers(path, column)]


@pytest.mark.parametrize("form", SAME_NUMBERS)
def test_every_usual_form_gives_the_same_numbers(saved, form):
    assert values(saved(SAME_NUMBERS[form])) == NUMBERS


@pytest.mark.parametrize("content", REFUSED, ids=lambda content: ascii(content[:24]))
def test_a_doubtful_file_is_refused_with_its_line_and_the_cause(saved, content):
    with pytest.raises(InputError, match=f"numbers.txt: .*{REFUSED[content]}"):
        values(saved(content))


@pytest.mark.parametrize(
    ("content", "column", "expected"),
    [
        ("id,N\n1,101\n2,103\n", "n", [101, 103]),
        ("id,n\n1,101\n2,103\n", 1, [1, 2]),
        ("101,103\n107,109\n", "2", [103, 109]),
        ("101,103\n107,109\n", "line", [101103, 107109]),
        ("Some primes\n  2  3  5\n  7 11\n", "all", [2, 3, 5, 7, 11]),
        ("{101,103,107}", "all", [101, 103, 107]),
        ("name,n\na,\nb,5\n", "n", [5]),
        ("2, 3, 5", "all", [2, 3, 5]),
        ("561 3 11 17\n41041 7 11 13 41\n1105 5 13 17\n", 1, [561, 41041, 1105]),
        ('{"n": "561", "factors": ["3", "11", "17"]}', "factors", [3, 11, 17]),
        ("1 101\n2 -103\n", None, [101, -103]),
        ("503# + 1 - 503#\n5 # + 1\n", None, [1, 31]),
    ],
)
def test_the_right_column_is_read(saved, content, column, expected):
    assert values(saved(content), column) == expected


def test_an_unknown_column_is_refused_with_the_choices(saved):
    with pytest.raises(InputError, match=r"no column 'p'; choose from 1 \('id'\), 2 \('n'\)"):
        values(saved("id,n\n1,101\n"), "p")


def test_a_b_file_of_one_term_is_known_by_its_name(saved):
    assert values(saved("1 561\n", "b002997.txt")) == [561]


def test_every_skipped_line_is_reported_and_rows_keep_their_line_and_text(saved):
    path, remarks = saved("Keys\nname,n\na,0x61\n# old\nb,\nc,101\n"), []
    assert list(read_numbers(path, report=remarks.append)) == [(3, 97, "0x61"), (6, 101, "101")]
    assert [remark.removeprefix(f"{path}: ") for remark in remarks] == [
        "line 1: skipped the title 'Keys'",
        "line 2: skipped the header 'name,n'",
        "read column 2 ('n'); the first number is '0x61' = 97",
        "skipped 1 comment (line 4)",
        "skipped 1 empty cell (line 5)",
    ]


def test_standard_input_is_read_like_a_file(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PLAIN.encode("utf-16"))))
    assert values("-") == NUMBERS


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.txt: it cannot be read"):
        values(tmp_path / "absent.txt")


def test_numbers_of_over_4300_digits_are_read(saved):
    assert values(saved("1" + "0" * 5000 + "\n010\n")) == [10**5000, 10]


def test_numbers_round_each_word_boundary_are_read_exactly(saved):
    edges = [base**power for base in (2, 10) for power in range(2, 140)]
    numbers = [edge + step for edge in edges for step in (-1, 0, 1)]
    numbers += [random.Random(seed).randrange(10**19, 10**21) for seed in range(2000)]
    assert values(saved("".join(f"{n}\n" for n in numbers))) == numbers


def test_line_numbers_hold_across_blocks(saved):
    path = saved("".join(f"{n}\r\n" if n % 20_000 else "\r\n" for n in range(1, 50_000)))
    assert list(read_numbers(path)) == [NumberRow(n, n, str(n)) for n in range(1, 50_000) if n % 20_000]


@pytest.mark.parametrize("separator", ",;\t ")
def test_long_tables_are_read_alike_in_clean_stretches_and_around_odd_rows(saved, separator):
    odd = {9_000: "#old,7,x", 18_000: "Total,7,x", 27_000: 'k,"27000",x', 36_000: "k,36000"}
    lines = [odd.get(n, f"k,{n},x").replace(",", separator) for n in range(1, 45_000)]
    expected = [(n, n, str(n)) for n in range(1, 45_000) if n not in (9_000, 18_000)]
    assert list(read_numbers(saved("\n".join(lines)))) == expected


def test_memory_does_not_grow_with_the_file(saved):
    def peak(lines):
        path = saved(f"{BIG}\n" * lines)
        tracemalloc.start()
        try:
            assert sum(len(block.values) for block in read_blocks(path)) == lines
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(100_000) < 1.5 * peak(10_000)


def test_short_lines_that_stand_for_long_numbers_come_in_small_blocks(saved):
    sizes = [len(block.values) for block in read_blocks(saved("2^262143\n" * 200))]
    assert sum(sizes) == 200 and max(sizes) < 50


def test_a_damaged_file_gives_numbers_or_a_refusal(saved):
    draw, read = random.Random(1), 0
    for content in list(SAME_NUMBERS.values()) * 5:
        data = bytearray(content if isinstance(content, bytes) else content.encode())
        for _ in range(draw.randrange(1, 4)):
            data[draw.randrange(len(data))] = draw.choice(b'",;\t\n #{.E+\x00\xff7')
        with contextlib.suppress(InputError):
            read += bool(values(saved(bytes(data))))
    assert read > 25


def test_a_row_of_units_below_the_header_is_named_as_the_obstacle(tmp_path):
    (tmp_path / "table.csv").write_text("name,n,note\n,-,\na,97,x\nb,561,y\n")
    with pytest.raises(InputError, match="line 2 stands between"):
        list(read_numbers(tmp_path / "table.csv", "n"))
    assert [row.value for row in read_numbers(tmp_path / "table.csv", 2)] == [97, 561]
