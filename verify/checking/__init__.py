"""From claims to verdicts: each kind of obligation, and what supports it."""
