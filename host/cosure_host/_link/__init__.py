"""Everything between a board and a log: ports, deployment, records and their checks."""
