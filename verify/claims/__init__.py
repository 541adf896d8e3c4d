"""Claim files: what they can say, and reading them without trusting them."""
