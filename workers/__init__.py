"""Processes: workers and their supervision, the embedded server, Flower."""
