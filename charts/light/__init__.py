"""The light sheet, from which stray light and evenness are measured."""
