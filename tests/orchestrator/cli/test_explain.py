"""`explain` and `test` with Solovay-Strassen, Lucas, Lucas-Lehmer and Proth."""

import pytest


def test_the_steps_are_those_of_the_textbook_examples(bare_cli):
    mersenne = bare_cli.json("explain", "2^11-1", "--method", "lucas-lehmer")
    assert list(map(int, mersenne["chain"])) == [4, 14, 194, 788, 701, 119, 1877, 240, 282, 1736]
    assert (mersenne["passes"], mersenne["verdict"]) == (False, "composite")
    (euler,) = bare_cli.json("explain", 221, "--method", "solovay-strassen", "--base", 47)["bases"]
    assert euler == {"base": "47", "residue": "220", "jacobi": -1, "passes": True}


@pytest.mark.parametrize(
    ("n", "method", "conclusion"),
    [
        ("2^32+1", "proth", "Pepin: composite, because the last term is not -1"),
        ("3*2^94-1", "lucas-lehmer", "Lucas-Lehmer-Riesel: prime, because the last term is 0"),
        (49, "proth", "met the factor 7"),
        (5459, "lucas", "n is a strong Lucas pseudoprime"),
        (561, "solovay-strassen", "a is an Euler liar"),
    ],
)
def test_each_method_says_why(bare_cli, n, method, conclusion):
    assert conclusion in bare_cli("explain", n, "--method", method).stdout


def test_what_a_method_cannot_take_is_bad_input(bare_cli):
    assert "not of the form k*2^e+1" in bare_cli.refusal("explain", 19, "--method", "proth")
    assert "not of the form k*2^e-1" in bare_cli.refusal("test", 17, "--method", "lucas-lehmer")
    assert "leave out --base" in bare_cli.refusal("explain", 19, "--method", "lucas", "--base", 3)
