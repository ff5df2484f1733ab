"""A user's own jobs: reading a file, judging its tail, and replaying it.

Nothing here writes to disk or keeps a cache, so a file's contents last only as long as the results.
"""
