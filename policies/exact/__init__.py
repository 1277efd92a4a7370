"""The true optimum, by dynamic programming over the states that a project can reach."""
