"""The client's methods for each job kind, a file for each family of kinds. `Client` inherits them all."""
