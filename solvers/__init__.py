"""A case in, a checked plan out."""
