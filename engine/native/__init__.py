"""The C kernels: one extension and one typed stub for each folder here."""
