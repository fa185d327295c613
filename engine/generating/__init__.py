"""Random primes: uniform, safe and provable ones, and RSA keys."""
