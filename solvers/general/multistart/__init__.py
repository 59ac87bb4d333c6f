"""Multistart and basin hopping over all of a model's decisions, with IPOPT as the local solver."""
