"""Look for a counterexample past the sizes that the solver decides. The hunt only ever refutes."""
