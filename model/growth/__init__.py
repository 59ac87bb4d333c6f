"""The growth curves, and the faults that they give under imperfect debugging."""
