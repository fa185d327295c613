"""The files of this field: sieve files, logs, published tables, groups, and all of them compressed."""

import base64
import bz2
import gzip
import lzma
import random

import pytest

from primemill.engine.errors import InputError
from primemill.orchestrator.reading import read_blocks
from primemill.orchestrator.reading.lines import read_lines
from support.specs import read_numbers

M31, M61, P64, P32 = 2**31 - 1, 2**61 - 1, 2**64 - 59, 2**32 - 5
PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]
FLAGGED = "C  8911 7 19 67\n S 3277 29 113\n   4369 17 257\n"
PFGW_LOG = """PFGW Version 4.0.1.64BIT.20191203.x86_Dev [GWNUM 29.8]
Recognized ABC Sieve file:
7# -11 is 3-PRP! (0.0013s+0.0001s)
2^67 - 1 is composite: RES64: [D52471BF5F4DADE0] (0.0015s+0.0001s)
Primality testing 2^61-1 [N+1, Brillhart-Lehmer-Selfridge]
Running N+1 test using discriminant 3, base 1+sqrt(3)
Calling Brillhart-Lehmer-Selfridge with factored part 98.36%
2^61-1 is prime! (0.0007s+0.0002s)
2^11-1 has factors: 23
2^5-1 trivially factors prime!: 31
10^20+39 is Fermat and Lucas PRP! (0.1s+0.0s)
"""
LLR_LOG = """[Sat Mar 02 10:11:12 2024]
3*2^41+1 is prime! (13 decimal digits)  Time : 1.2 ms.
3*2^43+1 is not prime.  Proth RES64: 0123456789ABCDEF  Time : 0.9 ms.
[Sat Mar 02 10:11:13 2024] 3*2^44-1 has a small factor : 11 !!
(10^19-1)/9 is base 3-Strong Fermat PRP! (19 decimal digits)  Time : 1.0 ms.
"""
RANKED = """-----  ------------------- -------- ----- ---- --------------
 rank  description           digits   who  year comment
-----  ------------------- -------- ----- ---- --------------
    1  2^127-1                   39 L1    1876 Mersenne 12
   2e  3*2^41+1                  13 g2    1957
   10  2^31-1                    10 E     1772 Mersenne 8
"""


def pem(*integers, label="DH PARAMETERS"):
    body = b"".join(bytes([2, size := n.bit_length() // 8 + 1]) + n.to_bytes(size) for n in integers)
    text = base64.b64encode(bytes([0x30, len(body)]) + body).decode()
    return f"-----BEGIN {label}-----\n{text}\n-----END {label}-----\n"


DH_TEXT = "    DH Parameters: (24 bit)\n    P:   \n        00:ff:\n        fd:7f\n    G:    2 (0x2)\n"
OLD_DH_TEXT = DH_TEXT.replace("P:", "prime:").replace("G:", "generator:")

READ = [
    ("ABC 3*2^$a+1\n30\n36\n", None, [3 * 2**30 + 1, 3 * 2**36 + 1]),
    ("ABC $a*2^$b$c // Sieved to 1000\n3 5 +1\n7 9 -1\n", None, [97, 3583]),
    ("ABC $a*2^5+1 & $a*2^5-1\n6\n", None, [193, 191]),
    ("ABC (16^n+619)/5\n1\n2\n", None, [127, 175]),
    ("ABC $b#+$a\n1 5\nABC $a!-1\n4\n", None, [31, 23]),
    ("ABCD 3*2^$a+1 [5] // Sieved to 99\n1\n2\nABCD 5*2^$a-1 [2]\n2\n", None, [97, 193, 769, 19, 79]),
    ("ABCD $a*2^$b+1 [3 5]\n2 -1\n", None, [97, 81]),
    ("ABC2 $a*10^$b+1\na: from 1 to 5 step 2\nb: in { 1 3 }\n", None, [11, 31, 51, 1001, 3001, 5001]),
    ("ABC2 2^$a-1\na: primes from 3 to 7\n", None, [7, 31, 127]),
    ("ABC2 $a^2+1\na: from 6 downto 2 step -2\n", None, [37, 17, 5]),
    ("1000000:P:1:2:257\n3 5\n3 6\n", None, [97, 193]),
    ("1000000:M:0:3:2\n2 3\n", None, [53]),
    ("1000000:T:0:2:3\n3 6\n", None, [193, 191]),
    ("1000000:S:0:3:1034\n2 2\n", None, [17, 35]),
    ("1000000:P:0:2:65\n2 5\n", None, [61]),
    ("1000000:M:0:2:32770\n3 10\n", None, [1021]),
    ("pmin=1000\n3*2^n+1\n5\n6\n5*2^n-1\n4\n", None, [97, 193, 79]),
    (PFGW_LOG, None, [199, 2**67 - 1, M61, 2047, 31, 10**20 + 39]),
    (LLR_LOG, None, [3 * 2**41 + 1, 3 * 2**43 + 1, 3 * 2**44 - 1, (10**19 - 1) // 9]),
    ("2^31 - 1 is prime\n2^61 - 1 is prime\n", 1, [M31, M61]),
    ("1 000 003 is prime\n", 1, [1000003]),
    (
        "97 prime\n561 composite (witness 2, factor 33)\n7 probable-prime (error at most 2^-128)\n",
        None,
        [97, 561, 7],
    ),
    ("Euler 2^31 - 1 1772\nPervushin 2 ^ 61 – 1 1883\n", 2, [M31, M61]),
    ("1 2^31 - 1\n2 (2^62 - 2) / 2\n", None, [M31, M61]),
    (RANKED, 2, [2**127 - 1, 3 * 2**41 + 1, M31]),
    (FLAGGED, 2, [8911, 3277, 4369]),
    (FLAGGED, 3, [7, 29, 17]),
    ("   4369 17 257\nC  8911 7 19 67\n", 2, [4369, 8911]),
    ("8911 C 7\n4369   17\n", 3, [7, 17]),
    ("Primes below 30\n2 3 5 7 11\n13 17 19 23 29\n", None, PRIMES),
    ("The First 10 Primes\n(the 10th is 29)\n\n  2  3  5  7\n 11 13 17 19\n 23 29\nend.\n", None, PRIMES),
    ("2, 3, 5, 7, 11, 13, 17, 19, 23, 29", None, PRIMES),
    ("101 103 107\n109 113 127\n", None, [101, 103, 107, 109, 113, 127]),
    ("991 997 1,009\n1,013 1,019 1,021\n", None, [991, 997, 1009, 1013, 1019, 1021]),
    ("3·2^41+1\n2⁶¹ – 1\n5 # – 1\n", None, [3 * 2**41 + 1, M61, 29]),
    ("name,p\na,3·2⁴¹+1\nb,2^31–1\n", None, [3 * 2**41 + 1, M31]),
    ("FFFFFFFFFFFFFFC5\nFFFFFFFB\n", None, [P64, P32]),
    ("fffffffb\nffffffef\n12345678\n", None, [P32, P32 - 12, 0x12345678]),
    ("1,000,003 odd 7\n", 1, [1000003]),
    ("bits,prime\n64,FFFFFFFFFFFFFFC5\n32,FFFFFFFB\n", "prime", [P64, P32]),
    ("sha1,value\n" + "ab12" * 10 + ",97\n", None, [97]),
    ("- 97\n- 101\n", None, [97, 101]),
    ("97 - prime\n101 PRP\n103 prime\n", None, [97, 101, 103]),
    ("Table 1\nkey 97\n", None, [97]),
    ("Primes below 30\nS | 23\n", None, [23]),
    ("A000040\n2\n3\nend.\n", None, [2, 3]),
    ("The first ten primes\n2 3 5 7\n11 13 17 19\n23 29\nTotal: 10 primes\n", None, PRIMES),
    ("8911  *  7 19\n4369  S  17 257\n", 1, [8911, 4369]),
    ("A1,97\nB2,101\n", None, [97, 101]),
    ("M31,2147483647\nM5,31\n", None, [M31, 31]),
    (
        "# Time Type\n20240101000000 2 6 100 23 2 FFFD7F\n20240101000000 2 6 100 4 5 17\n",
        None,
        [0xFFFD7F, 23],
    ),
    (pem(23, 2) + pem(47, 2, 5), None, [23, 47]),
    (pem(23, 2, 11, label="X9.42 DH PARAMETERS"), None, [23]),
    (pem(1, label="CERTIFICATE") + pem(23, 2), None, [23]),
    (DH_TEXT, None, [0xFFFD7F]),
    (OLD_DH_TEXT + pem(0xFFFD7F, 2), None, [0xFFFD7F]),
    (DH_TEXT + pem(23, 2), None, [0xFFFD7F, 23]),
    ("DH Parameters: (5 bit)\nGROUP: ffdhe5\n" + pem(23, 2), None, [23]),
]
REFUSED = [
    ("bits,prime\n64,FFFFFFFFFFFFFFC5\n32,FFFFFFFB\n", None, r"1 \('bits'\).*2 \('prime'\)"),
    ("8,FB\n7,7F\n", None, "column 1, or in column 2"),
    ("n,form\n1,4##+1\n2,5##+1\n", None, "'4##\\+1'"),
    ("17\t3⊗2^41+1\n9\t5⊗3\n", None, "column 2"),
    ("1 Phi(3,10)\n2 Phi(5,10)\n", None, "line 1"),
    ("rank;name\n7;M127\n9;M521\n", None, "'M127'"),
    ("97\n4##+1\n", None, "line 2.*ambiguous"),
    ("4##+1\n", None, "line 1.*ambiguous"),
    ("97\n4 ## + 1\n", None, "line 2"),
    ("F(11)\n97\n", None, "line 1"),
    ("FFFB\n97\n", None, "line 1"),
    ("C 8911\n  4369\n  4371\n", None, "line 1"),
    ("12,345 odd\n", 1, "thousands or columns"),
    ("2^127-1,137\n", None, "one number or two columns"),
    ("97: 97\n91: 7\n", None, "'97:'"),
    ("31 2^p-1\n", None, "column 2"),
    ("FB\nF1\n", None, "--hex"),
    ("97\n101\nFFFFFFFB\n", None, "line 3.*--hex"),
    ("FFFFFFFB\nFFFFFFEF\n97\n", None, "line 3.*may be decimal"),
    ("1 - 2\n2 - 3\n3 - 5\n", None, "numbered item"),
    ("2^31 -1 Euler\n", 1, "only a part"),
    ("2^31 - l\n", 1, "only a part"),
    ("3*2^5 +c Proth\n", 1, "only a part"),
    ("3 x 2^41+1 Proth\n", 1, "only a part"),
    ("686 * 2013-06-15 Euler\n", 1, "only a part"),
    ("2^31-1 * 1772 Euler\n", 1, "only a part"),
    ("100 - 3 yes\n", 1, "only a part"),
    ("C 8911 7 19\n4369 17 257\n", 2, "line 2.*shifted"),
    ("1 8911 7 19 67\n  4369 17 257\n", 2, "line 2.*shifted"),
    ("3 5\n11 13\n17 19\n", None, "several number columns"),
    ("2 7 17\n3 11 19\n", None, "several number columns"),
    ("low mid high\n2 3 5\n7 11 13\n", None, "several number columns"),
    ("".join(f"{n}1 {n}3 {n}7\n" for n in range(100, 250)) + "5 6 7\n", None, "line 151.*stops rising"),
    ("ABC 3*2^$a+1\n30\n", 1, "leave out --column"),
    ("Work\nABC 3*2^$a+1\n30\n", None, "line 2.*must come first"),
    ("ABC 3*2^$a+1\n30 7\n", None, "line 2.*one whole number"),
    ("ABC 3*2^$a+1\n5+5\n", None, "line 2.*one whole number"),
    ("ABC $a*2^$b$c\n3 5 1\n", None, "line 2.*needs \\+ or -"),
    ("ABC $a^2+1\n-4\n", None, "ambiguous"),
    ("ABC Phi($a,2)\n5\n", None, "'phi'.*not supported"),
    ("ABC $a$b\n1093 2\n", None, "Wieferich"),
    ("ABCZ 2^$a-1\n5\n", None, "ABCZ is not supported"),
    ("ABCD 2^$a-1\n5\n", None, "brackets"),
    ("ABC 2^$a-1\n", None, "holds no numbers"),
    ("ABC2 $a+$b\na: from 1 to 9\n", None, r"\$b has no range"),
    ("ABC2 $a\na: from 1 to 9 step 0\n", None, "empty"),
    ("ABC2 $a\na: from 1 to 99999999999\n", None, "limit"),
    ("1000:B:0:2:15\n3 5\n", None, "BiTwin"),
    ("1000:P:0:2:2\n3 5\n", None, "type P with mask 2"),
    ("SCRIPT\nDIM n, 5\n", None, "PFGW script"),
    ("PRP=1,2,127,-1\n", None, "Prime95"),
    ("2^31-1 is prime\nF(11) is prime\n", None, "line 2"),
    ("20240101000000 4 2 100 23 0 7FFEBF\n", None, "type 4"),
    ("20240101000000 2 6 100 4 5 17\n20240101000000 2 6 100 4 5\n", None, "line 2.*seven fields"),
    (pem(67, 9, 11, label="X9.42 DH PARAMETERS"), None, "X9.42"),
    (pem(23, 11, 2, label="DSA PARAMETERS"), None, "'DSA PARAMETERS' is not supported"),
    (pem(23), None, "damaged"),
    (pem(23, 2)[:-10], None, "no END line"),
    ("DH Parameters: (2048 bit)\nGROUP: ffdhe2048\n", None, "named group"),
    (b"\x28\xb5\x2f\xfd\x00", None, "zstd"),
]
PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lambda data: lzma.compress(data, preset=0)}


def values(path, column=None, **options):
    return [row.value for row in read_numbers(path, column, **options)]


def short(value):
    return ascii(value[:20]) if isinstance(value, str | bytes) else ""


@pytest.mark.parametrize(("content", "column", "expected"), READ, ids=short)
def test_a_file_gives_the_numbers_that_it_means(saved, content, column, expected):
    assert values(saved(content), column) == expected


@pytest.mark.parametrize(("content", "column", "cause"), REFUSED, ids=short)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(saved, content, column, cause):
    with pytest.raises(InputError, match=cause):
        values(saved(content), column)


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("a,2^5-1\n", "read column 2; the first number is '2^5-1' = 31"),
        ("1 5\n2 7\n", "read column 2, as in an OEIS b-file; the first number is 5"),
        ("FFFFFFFB\n", f"read the numbers as hexadecimal; the first number is 'FFFFFFFB' = {P32}"),
        ("ABC 2^$a-1\n5\n", "read it as a sieve file (ABC); the first number is '2^5-1' = 31"),
    ],
)
def test_a_guess_is_told_with_the_first_number(saved, content, remark):
    path, remarks = saved(content), []
    values(path, report=remarks.append)
    assert remarks == [f"{path}: {remark}"]


def test_the_hex_option_reads_short_and_letterless_numbers(saved):
    assert values(saved("prime\n61\nfb\n0x7F\n01:01\n1e3\n"), hexadecimal=True) == [97, 251, 127, 257, 483]
    with pytest.raises(InputError, match="several number columns"):
        values(saved("8,FB\n"), hexadecimal=True)


def test_groups_come_with_what_the_file_claims(saved):
    for content, claims in {
        "20240101000000 2 6 100 4 B 17\n": (11, 5, True),
        DH_TEXT: (2, 24, False),
    }.items():
        assert [block.claims for block in read_blocks(saved(content))] == [[claims]]


@pytest.mark.parametrize("method", PACKERS)
def test_compressed_files_are_read_whole_or_refused(saved, method):
    draw, pack = random.Random(1), PACKERS[method]
    numbers = [draw.getrandbits(70) for _ in range(8000)]
    packed = pack("".join(f"{n}\n" for n in numbers).encode())
    assert values(saved(packed + pack(b"97\n") + bytes(8))) == [*numbers, 97]
    assert list(read_lines(saved(pack("a\r\nb".encode("utf-16"))))) == [["a"], ["b"]]
    for damaged in (packed[:-5], packed[:-99] + b"x" + packed[-98:], packed + b"101\n" * 9):
        with pytest.raises(InputError):
            values(saved(damaged))


@pytest.mark.parametrize("method", PACKERS)
def test_a_file_may_not_expand_without_limit(saved, method):
    with pytest.raises(InputError, match="unpacks to over 250 times"):
        values(saved(PACKERS[method](b"1000000007\n" * 30_000) * 100))
