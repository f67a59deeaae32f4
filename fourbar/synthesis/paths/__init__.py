"""Path synthesis by a global search. Start reading at `path.py`."""
