"""A second opinion on a decision, from GMP and the plain twins, with none of the batch kernel."""

import gmpy2

from ..arithmetic.long_calls import powmod
from ..batch import plain as plain_tests
from ..limits import PSI_13
from .records import BY_BASES, Decision, Method, Procedure, Verdict

_BEYOND_LUCK = 40  # error bits from which a composite that passed is a fault, and no accident
_PROOFS = (Method.TRIAL, Method.AKS, Method.PROTH, Method.LUCAS_LEHMER)


def fault_in(n: int, decision: Decision, procedure: Procedure) -> str | None:
    """Return why the decision cannot be right for n, if it cannot."""
    if (n < 2) != (decision.verdict is Verdict.NEITHER):
        return "just the numbers below 2 are neither prime nor composite"
    if decision.factor is not None and not (1 < decision.factor < n and n % decision.factor == 0):
        return "its factor is not a proper divisor"
    if decision.witness is not None and plain_tests.strong_test(n, decision.witness):
        return "it passes to the base that is named as its witness"
    if not decision.passed:
        return None
    if gmpy2.is_prime(n):
        provable = n < PSI_13 or procedure.method in _PROOFS
        return None if provable or decision.verdict is Verdict.PROBABLE_PRIME else "it has not been proven"
    return None if _may_deceive(n, decision, procedure) else "it is composite"


def _may_deceive(n: int, decision: Decision, procedure: Procedure) -> bool:
    """Whether this composite can have passed honestly."""
    if decision.verdict is Verdict.PRIME or procedure.method not in (*BY_BASES, Method.LUCAS):
        return False
    if procedure.method is Method.LUCAS:
        return plain_tests.strong_lucas_test(n)
    fermat = procedure.method is Method.FERMAT
    test = plain_tests.fermat_test if fermat else plain_tests.strong_test
    if procedure.method is Method.SOLOVAY_STRASSEN:
        test = _euler_test
    if not all(test(n, base) for base in procedure.bases):
        return False
    if procedure.random_rounds * procedure.bits_per_round < _BEYOND_LUCK:
        return True
    # Only a Carmichael number survives that many rounds, and it passes to every base that it is coprime to.
    return fermat and all(gmpy2.powmod(base, n, n) == base % n for base in range(2, _BEYOND_LUCK))


def _euler_test(n: int, base: int) -> bool:
    return n % 2 == 1 and (base % n == 0 or powmod(base, n // 2, n) * gmpy2.jacobi(base, n) % n == 1)
