"""Coupler curves: tracing them, and their theory."""
