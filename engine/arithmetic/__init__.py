"""Building blocks on gmpy2 that several parts of the engine share: factoring, long powers, random bytes."""
