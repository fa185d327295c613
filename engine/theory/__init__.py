"""What number theory says about tests and primes: worked rounds, liars, error bounds and densities."""
