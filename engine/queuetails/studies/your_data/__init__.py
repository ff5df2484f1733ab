"""The Your data page, which works on a user's own jobs.

`fits.py` draws the tail of their sizes and the fits to it. `replay.py` serves them under each
discipline, and `causes.py` asks why their delays are what they are, which `findings.py` words.
"""
