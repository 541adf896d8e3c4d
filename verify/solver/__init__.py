"""Terms for z3: their text, the solver itself, and arithmetic. Nothing here knows of fair division."""
