"""What many pages show together: lots, trends and dust."""
