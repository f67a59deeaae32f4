"""Synthesis by precision positions, and by least squares where there are too many."""
