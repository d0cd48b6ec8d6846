"""The page record: measuring into it, and judging it."""
