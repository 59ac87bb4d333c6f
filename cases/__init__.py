"""Cases and scenarios: their files, and the rules that they must meet."""
