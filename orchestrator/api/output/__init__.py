"""Gets a running job's items into its output file, all at the end or as a stream."""
