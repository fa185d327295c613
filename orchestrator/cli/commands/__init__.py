"""One file for each group of commands. `orchestrator/cli.py` imports only the one that is run."""
