"""Drawings in and out: `svg` and `dxf` give strokes, and `outlines` turns them into points."""
