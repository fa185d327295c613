import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest

from primemill.engine import IncompleteFactoringError, InputError, factor
from primemill.engine.arithmetic import whole_factoring

M61, M89, M127, M521 = (2**p - 1 for p in (61, 89, 127, 521))


def test_factors_are_ascending_and_repeated():
    assert [factor(n) for n in (1, 2, 360, 561)] == [[], [2], [2, 2, 2, 3, 3, 5], [3, 11, 17]]
    assert factor(2**67 - 1) == [193707721, 761838257287]  # Cole, 1903
    assert factor(12 * M127**3) == [2, 2, 3, M127, M127, M127]


def test_pari_takes_what_is_too_hard():
    pytest.importorskip("cypari")
    assert factor(9 * M61 * M89, effort=0.1) == [3, 3, M61, M89]
    with ThreadPoolExecutor() as pool, pytest.raises(IncompleteFactoringError, match="main thread"):
        pool.submit(factor, M89 * (2**64 + 13), effort=0.1).result()


def test_a_long_search_is_announced(monkeypatch):
    monkeypatch.setattr(whole_factoring, "_has_pari", lambda: False)
    monkeypatch.setattr(whole_factoring, "_FIRST_TRY_SECONDS", 0)
    remarks = []
    assert factor(2**64 + 1, on_remark=remarks.append) == [274177, 67280421310721]  # Landry, 1880
    assert len(remarks) == 1 and "20 s" in remarks[0]


def test_a_composite_part_is_never_passed_off_as_a_prime():
    with pytest.raises(IncompleteFactoringError, match="composite") as caught:
        factor(12 * M127 * M521, effort=0.05)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.primes, copy.rest) == ([2, 2, 3], M127 * M521)


@pytest.mark.parametrize(("n", "effort"), [(0, 1), (-6, 1), (6.0, 1), (6, -1), (6, float("nan"))])
def test_bad_input_is_refused(n, effort):
    with pytest.raises(InputError):
        factor(n, effort=effort)
