"""Proofs for every n and m. A verdict rests on logic, encoding, kernel, translation and goals. The rest searches."""
