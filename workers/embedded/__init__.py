"""The cluster that lives in a folder: its keeper process, its server, who is using it, and `up` and `down`."""
