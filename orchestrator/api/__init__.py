"""The Python API: `Client` submits jobs, and `Job` follows one. The commands are built on it."""
