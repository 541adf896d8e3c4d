"""The reductions, one a module: when it applies, what it adds, and why no counterexample is lost.

A fault here can make a verdict wrong. What only makes the search fast is in `heuristics`.
"""
