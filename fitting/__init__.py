"""Fault records in, fitted growth curves out."""
