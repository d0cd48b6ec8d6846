"""One file for each revision of the server's tables."""
