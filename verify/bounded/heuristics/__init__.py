"""Choices that affect only how fast a case is closed. Any other choice would give the same verdict."""
