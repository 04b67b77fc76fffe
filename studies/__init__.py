"""Where the solver and the simulation meet: a run and its check, replanning, what-if, verify and bench."""
