"""The Python side of the Stage component, and what it is sent."""
