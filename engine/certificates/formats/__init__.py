"""The formats of certificates. Each has a `Reader`, which takes one certificate a line at a time."""
