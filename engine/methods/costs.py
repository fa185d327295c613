"""What a test would cost on a prime, which is its worst case, and which numbers are refused."""

from collections.abc import Iterable
from math import inf, log

from .. import batch
from ..arithmetic.factoring import TRIAL_BOUND, small_factors
from ..errors import InputError
from ..limits import PROVING_BASES, PSI_13
from ..wording import abridged, estimated
from .records import Method, Procedure
from .special import PROTH, RIESEL, Form, form_of
from .witnesses import BATCH_BITS

LIMIT_SECONDS = 86400.0  # for one number
EXHAUSTIVE = {Method.TRIAL: "trial division", Method.MILLER: "Miller's test", Method.AKS: "AKS"}
SIGNS = {Method.PROTH: PROTH, Method.LUCAS_LEHMER: RIESEL}  # the methods that take one form of number

_OVERHEAD = 1e-6  # the interpreter's share of one test of one number
_DIVISION = 8e-8
_LUCAS_TESTS = 4  # a Lucas test costs about this many rounds


class RefusedNumberError(InputError):
    """The method cannot be used on one of the numbers, which is kept as `number`."""

    def __init__(self, number: int, procedure: Procedure) -> None:
        super().__init__(number, procedure)
        self.number = number
        self.procedure = procedure


class WrongFormError(RefusedNumberError):
    """The method applies only to numbers of a special form, and this is not one."""

    def __str__(self) -> str:
        method = self.procedure.method
        return (
            f"{abridged(self.number)} is not of the form k*2^e{SIGNS[method]:+} with k odd and below 2^e, "
            f"from 3 up, which {method} needs; use `method='auto'`"
        )


class TooSlowError(RefusedNumberError):
    """The method would take too long on a number of this size."""

    def __str__(self) -> str:
        time = estimated(estimate_seconds(self.number.bit_length(), self.procedure))
        return (
            f"{EXHAUSTIVE[self.procedure.method]} would take {time} on {abridged(self.number)}; "
            "use `method='auto'`, or `primemill certify` for a proof"
        )


def estimate_seconds(bits: int, procedure: Procedure) -> float:
    """Estimate how long one core takes on a prime of this size, among others like it."""
    bits = max(bits, 2)
    one_round = _OVERHEAD + (1.4 * batch.seconds_per_test(bits) if bits <= BATCH_BITS else gmp_round(bits))
    match procedure.method:
        case Method.TRIAL:
            return 20 * _OVERHEAD + _DIVISION * 2 ** (bits / 2) / (bits / 2 * log(2)) if bits < 2000 else inf
        case Method.AKS:  # bits² identities of `bits` squarings, each on about 4·bits³ bits
            return float(2.5e-9 * bits**6.3)
        case Method.MILLER:
            return 2 * (bits * log(2)) ** 2 * one_round
        case Method.PROTH | Method.LUCAS_LEHMER:  # one number at a time, with a step of Python for each bit
            return (20 + bits / 4) * _OVERHEAD + gmp_round(bits)
        case Method.LUCAS:
            return _LUCAS_TESTS * one_round
        case Method.BPSW:
            return (1 + _LUCAS_TESTS) * one_round
        case Method.AUTO if bits <= 64:
            return (1 + len(procedure.bases)) * one_round
        case Method.AUTO if bits < PSI_13.bit_length():
            return (len(PROVING_BASES) + len(procedure.bases)) * one_round
    baillie_psw = 1 + _LUCAS_TESTS if procedure.method is Method.AUTO else 0
    return (baillie_psw + len(procedure.bases) + procedure.random_rounds) * (one_round + _OVERHEAD)


def is_out_of_reach(bits: int, procedure: Procedure) -> bool:
    """Return whether an exhaustive method would take too long on a prime of this size."""
    return procedure.method in EXHAUSTIVE and estimate_seconds(bits, procedure) > LIMIT_SECONDS


def screening_bound(procedure: Procedure) -> int:
    """Return how far a number that is out of reach is divided before it is refused."""
    return max(TRIAL_BOUND, procedure.trial_bound or 0)


def require_feasible(numbers: Iterable[int], procedure: Procedure) -> None:
    """Raise `RefusedNumberError` for the first number of the wrong form, or out of reach with no small factor."""
    for n in numbers if procedure.method in SIGNS else ():
        required_form(n, procedure.method)
    for n in numbers if procedure.method in EXHAUSTIVE else ():
        out_of_reach = n > 1 and is_out_of_reach(n.bit_length(), procedure)
        if out_of_reach and not any(small_factors(n, screening_bound(procedure))):
            raise TooSlowError(n, procedure)


def required_form(n: int, method: Method) -> Form:
    """Return n in the form that `proth` or `lucas-lehmer` needs, or raise `WrongFormError`."""
    if form := form_of(n, SIGNS[method]):
        return form
    raise WrongFormError(n, Procedure(method))


def gmp_round(bits: int) -> float:
    """Estimate the seconds that GMP takes for one modular power of this size."""
    return float(0.025 * (bits / 4096) ** 2.45)
