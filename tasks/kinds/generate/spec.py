"""The spec of a `generate` job, and the rules that its options obey."""

from enum import StrEnum

from ....engine.errors import InputError
from ....engine.generating.sizes import prime_range
from ....engine.limits import MAX_COUNT, MAX_ERROR_BITS, MAX_ROUNDS, require_within
from ...bigint import Big
from ...kind import Spec
from ..common.seeds import check_seed
from . import dh_groups

_LEAST_SAFE_PRIME = 5


class Family(StrEnum):
    """Which primes are drawn."""

    UNIFORM = "uniform"
    PROVABLE = "provable"
    SAFE = "safe"
    MODULI = "moduli"  # the safe primes that suit the format of this name
    DHPARAM = "dhparam"

    @property
    def is_safe(self) -> bool:
        """Whether each prime is 2q + 1 for a prime q."""
        return self not in (Family.UNIFORM, Family.PROVABLE)


GROUP_FORMATS = (Family.MODULI, Family.DHPARAM)


class GenerateSpec(Spec, frozen=True, kw_only=True):
    """How many random primes to make, of which family and size, and how surely."""

    count: int
    family: Family = Family.UNIFORM
    bits: int | None = None
    below: Big | None = None
    error_bits: int | None = None
    rounds: int | None = None
    seed: str | None = None

    def __post_init__(self) -> None:
        require_within("`count`", self.count, 1, MAX_COUNT)
        check_seed(self.seed)
        self._check_size()
        if self.error_bits is not None:
            require_within("`error_bits`", self.error_bits, 1, MAX_ERROR_BITS)
        if self.rounds is not None:
            require_within("`rounds`", self.rounds, 1, MAX_ROUNDS)
        if self.rounds and self.error_bits:
            raise InputError("give `rounds` or `error_bits`, not both: each sets the other")
        if self.family is Family.PROVABLE and (self.rounds or self.error_bits):
            raise InputError("`provable` primes are proven, so leave out `rounds` and `error_bits`")

    @property
    def bounds(self) -> tuple[int, int]:
        """The least and the greatest number that may be drawn."""
        return prime_range(self.bits, self.below)

    def _check_size(self) -> None:
        high = self.bounds[1]
        if self.family.is_safe and high < _LEAST_SAFE_PRIME:
            raise InputError(
                "no safe prime is that small: the least is 5; give `bits=3` or `below=6`, or more"
            )
        if self.below is not None and self.family not in (Family.UNIFORM, Family.SAFE):
            option = "`provable`" if self.family is Family.PROVABLE else f"`format='{self.family}'`"
            raise InputError(f"{option} makes primes of one size; give `bits` in place of `below`")
        if self.family in GROUP_FORMATS and high.bit_length() < dh_groups.LEAST_BITS:
            reader = "OpenSSH" if self.family is Family.MODULI else "OpenSSL"
            raise InputError(f"{reader} refuses so small a group; give `bits={dh_groups.LEAST_BITS}` or more")
        if self.family is Family.DHPARAM and high.bit_length() > dh_groups.MOST_DHPARAM_BITS:
            raise InputError(
                f"OpenSSL refuses so large a group; give `bits={dh_groups.MOST_DHPARAM_BITS}` or less"
            )


def choose_family(*, safe: bool, provable: bool, form: str | None) -> Family:
    """Return the family that these options ask for, or raise `InputError` if they conflict."""
    if form is not None and form not in GROUP_FORMATS:
        raise InputError("the format that primes are made for must be moduli or dhparam")
    if provable and (safe or form):
        raise InputError(
            "`provable` does not make safe primes; make them first, then use `primemill certify`"
        )
    if form:
        return Family(form)
    return Family.PROVABLE if provable else Family.SAFE if safe else Family.UNIFORM
