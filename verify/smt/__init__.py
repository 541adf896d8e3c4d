"""Encodings of notions for z3, and the lazy search for an instance that breaks a statement."""
