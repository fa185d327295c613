"""Turns a job's chunks into files: formats, ordering, whole files and streams."""
