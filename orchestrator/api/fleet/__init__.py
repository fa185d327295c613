"""What the fleet's commands need of a cluster: checks for `doctor`, and a server for workers and Flower."""
