"""What the studies of several pages share. Start with `curves.py`.

- Results: `curves`, `layers` (one curve), `spans` (the range of x) and `slope_guides`.
- Running a study: `stages` (its progress) and `effort` (its budget).
- From a model to a finding: `best_method` gives a tail, `percentiles` reads a value with bounds off
  it, and `ranking` says which of several values is surely the lowest.
- For any model and measure: `bounded_tails` simulates with bands that hold, and `best_percentiles`
  falls back on that where there is no exact tail.
- For a plan: `aims` has its target, and the rule for the jobs that are shed.
- Views that several pages have: `by_load`, `own_sizes` and `recorded_arrivals`.
"""
