"""Check a Python function for all real values at one size, by following each path through it."""
