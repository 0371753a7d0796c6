"""What all methods use: the run, the frontier, the solver adapter, the sweep and column generation."""
