"""The mathematics, in-process and free of I/O."""
