"""The PostgreSQL server that several stations share."""
