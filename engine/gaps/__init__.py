"""Long gaps between primes, found without finding every prime.

`hunting` goes through a range, and `around` through the values of a form. Both rest on `nearest`, and `costs`
chooses their settings. `plain` explains the native loops, and `recount` checks an answer for audits.
"""
