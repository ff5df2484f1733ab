"""Exact values for the stationary queue."""
