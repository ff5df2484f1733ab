"""A user's own jobs: reading a file, judging its tail, and replaying it.

Nothing here writes a file's contents to disk or caches them: they last only as long as the results.
"""
