"""The compiled inner loops of the path search. `search.py` and `guesses.py` are their front."""
