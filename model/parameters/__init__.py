"""The names that a case gives values to, and those values as arrays."""
