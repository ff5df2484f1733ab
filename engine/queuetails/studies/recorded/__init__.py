"""Planning on the traffic that really came: a record of jobs is replayed, with no law in between.

`search.py` finds the fewest servers for one trace, and checks that no smaller number will do;
`guesses.py` tells it where to look. `growth.py` makes the traces for more traffic, and
`evidence.py` asks how far one record can be trusted. `staffing.py` puts these together for
`queuetails.servers_for_replay` and the `plan` command. `how_many.py`, with `waves.py`, is the study
of the Servers page, and `highest_load.py` that of Planning. Both take a trace from `traces.py`.
"""
