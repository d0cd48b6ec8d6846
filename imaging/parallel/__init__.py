"""Work in threads and in child processes."""
