"""Multistart and basin hopping over all of a model's decisions, with IPOPT or SLSQP as the local solver."""
