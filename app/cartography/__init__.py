"""Outlines, insets, colours and labels."""
