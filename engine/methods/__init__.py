"""The classical primality tests, with a verdict that can be checked."""

from .costs import RefusedNumberError, TooSlowError, WrongFormError, estimate_seconds, require_feasible
from .decide import examine, examine_all
from .records import Decision, Method, Procedure, Verdict
from .yes_or_no import are_prime, is_prime

__all__ = [
    "Decision",
    "Method",
    "Procedure",
    "RefusedNumberError",
    "TooSlowError",
    "Verdict",
    "WrongFormError",
    "are_prime",
    "estimate_seconds",
    "examine",
    "examine_all",
    "is_prime",
    "require_feasible",
]
