"""Scheduled tasks, retention, and sending alerts and records."""
