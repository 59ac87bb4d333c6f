"""A case made from a team's own numbers: its fault file, its market and the size of its product."""
