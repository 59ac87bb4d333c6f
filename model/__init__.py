"""The equations: growth curves, the Pyomo model and their NumPy evaluation."""
