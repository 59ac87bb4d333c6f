"""Exports with a row for each bug. Every word that they are recognised by is in vocabulary.py."""
