"""Targets that are bought with a file of their colours, such as the IT8.7/2."""
