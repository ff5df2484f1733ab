"""The questions of the Policies page."""
