"""Decide a statement for all real values at one size: grounding, reductions, and the lazy search."""
