"""When everything happens: the only place in the solver that knows the rules of the line."""
