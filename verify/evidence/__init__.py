"""Evidence folders: the deciding queries and the counterexamples of a run, and their re-checking."""
