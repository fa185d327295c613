"""RSA keys from two uniform probable primes, under the conditions of FIPS 186-5, A.1.1 and A.1.3."""

from dataclasses import dataclass, field
from math import isqrt

import gmpy2

from ..theory.rounds import range_rounds
from . import uniform

PUBLIC_EXPONENT = 65537


@dataclass(frozen=True)
class RsaKey:
    """A private key. Its `repr` shows nothing secret."""

    p: int = field(repr=False)
    q: int = field(repr=False)

    @property
    def n(self) -> int:
        """The modulus."""
        return self.p * self.q

    @property
    def e(self) -> int:
        """The public exponent, 65537."""
        return PUBLIC_EXPONENT

    @property
    def d(self) -> int:
        """The private exponent: the inverse of e modulo lcm(p−1, q−1)."""
        return int(gmpy2.invert(PUBLIC_EXPONENT, gmpy2.lcm(self.p - 1, self.q - 1)))

    @property
    def pem(self) -> str:
        """The key as PEM text, in unencrypted PKCS#8."""
        from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateNumbers, RSAPublicNumbers
        from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

        p, q, d = self.p, self.q, self.d
        public = RSAPublicNumbers(self.e, self.n)
        numbers = RSAPrivateNumbers(p, q, d, d % (p - 1), d % (q - 1), int(gmpy2.invert(q, p)), public)
        # The validation tests p and q again, which takes many times as long as finding and testing them did.
        key = numbers.private_key(unsafe_skip_rsa_key_validation=True)
        return key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()


def factor_range(bits: int) -> tuple[int, int]:
    """Return the range of p and q, from √2·2^(bits/2−1) to 2^(bits/2) − 1, so that the modulus has `bits` bits."""
    return isqrt(1 << bits - 1) + 1, (1 << bits // 2) - 1


def error_bits_for(bits: int) -> int:
    """Return the error bits for a key's primes: at least the security strength of a modulus of this size."""
    return 128 if bits <= 3072 else 256


def rounds_for(bits: int) -> int:
    """Return the Miller-Rabin rounds for each prime of a key of this size."""
    return range_rounds(*factor_range(bits), error_bits_for(bits))


def meets_conditions(key: RsaKey, bits: int) -> bool:
    """Return whether p, q and d meet all that the standard asks, apart from p and q being prime."""
    low, high = factor_range(bits)
    return (
        all(low <= n <= high and n % 2 and (n - 1) % PUBLIC_EXPONENT for n in (key.p, key.q))
        and abs(key.p - key.q) > 1 << bits // 2 - 100
        and gmpy2.gcd(key.p, key.q) == 1
        and key.d > 1 << bits // 2
    )


def rsa_keys(bits: int, indices: range, rounds: int, seed: bytes | None = None) -> list[RsaKey]:
    """Return a key for each index. A pair of primes that misses a condition is replaced whole.

    With a seed, attempt a at key i takes the seeded primes 2j and 2j+1 of `factor_range`, for j = i + a·2^64.
    """
    low, high = factor_range(bits)
    keys: dict[int, RsaKey] = {}
    attempt = 0
    while missing := [index for index in indices if index not in keys]:
        if seed is None:
            primes = uniform.random_primes(low, high, 2 * len(missing), rounds)
        else:
            places = [2 * (index + (attempt << 64)) + half for index in missing for half in (0, 1)]
            primes = uniform.seeded_primes(low, high, places, rounds, seed)
        pairs = zip(missing, map(RsaKey, primes[::2], primes[1::2]), strict=True)
        keys.update((index, key) for index, key in pairs if meets_conditions(key, bits))
        attempt += 1
    return [keys[index] for index in indices]
