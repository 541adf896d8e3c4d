"""From a paper's source or PDF to a claim file, and back. No verdict rests on this package."""
