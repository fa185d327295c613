"""One file for each job kind. `tasks/kind.py` defines what a kind provides."""
