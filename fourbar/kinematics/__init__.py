"""Closed forms: the four-bar, and the other mechanisms of one loop."""
