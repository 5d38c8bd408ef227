"""Runs the steps from a table to a path, and caches the slow ones."""
