"""What is kept of jobs: the keys of sealed ones, and removing them with all that is theirs."""
