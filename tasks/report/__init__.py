"""What a kind needs to add its own facts, tables and charts to a job's report."""
