"""Soni's six classes of coupler curve, and the measures of shape that decide them."""
