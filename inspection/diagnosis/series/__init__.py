"""What only several sheets together can show. It reads records alone, and is light to import."""
