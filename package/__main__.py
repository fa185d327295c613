"""`python -m primemill` is the `primemill` command."""

from .orchestrator.cli import main

main()
