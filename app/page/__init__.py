"""The Dash app: the state, and a file for each panel with its layout and callbacks."""
