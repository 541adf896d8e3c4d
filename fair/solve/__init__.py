"""Exact searches over allocations. They work on integer gains, of which more is better."""
