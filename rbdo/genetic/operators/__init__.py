"""Selection, crossover, mutation and penalties."""
