"""The lessons: their words in `texts.py`, and their live figures in `scenarios.py`."""
