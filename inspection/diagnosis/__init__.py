"""From defects to their causes, on one page and over many sheets."""
