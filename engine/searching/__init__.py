"""Finds the n at which some forms are all prime. `question` reads the forms, and `finding` goes through a range."""
