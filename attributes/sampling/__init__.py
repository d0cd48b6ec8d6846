"""Choosing where on a page to measure, and measuring there."""
