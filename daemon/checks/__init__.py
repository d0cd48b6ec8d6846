"""The station's own checks: running them, when they are due, and what they mean for pages."""
