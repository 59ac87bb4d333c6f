"""The terms that say what is sold, and when."""
