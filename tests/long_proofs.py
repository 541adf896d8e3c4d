"""Claim files that are long in one way each."""


def claim(name, statement, proof):
    return {"id": name, "agents": "9..", "statement": statement, "proof": proof}


def chain_of_claims(length, cited=1):
    """Each cites the few before it."""
    claims = [claim("c0", "opt <= n", "qed by opt_at_most_n")]
    for k in range(1, length):
        reasons = ", ".join(f"claim c{j}" for j in range(max(0, k - cited), k))
        claims.append(claim(f"c{k}", f"opt <= n + {k}", f"qed by {reasons}"))
    return claims


def chain_of_lemmas(length):
    """The second claim cites the last lemma of the first."""
    lemmas = [f"lemma l{k}\n  show n + {k} > 0{f' by l{k - 1}' * bool(k)}" for k in range(length)]
    return [
        claim("a", "opt <= n", "\n".join([*lemmas, "show opt <= n by opt_at_most_n"])),
        claim("b", "opt <= n + 1", f"qed by opt_at_most_n, l{length - 1}"),
    ]


def unlabelled_steps(length):
    steps = [f"have opt + {k} > -n" if k else "have opt >= 1 by opt_at_least_one" for k in range(length)]
    return [claim("a", "opt <= n", "\n".join([*steps, "qed by opt_at_most_n"]))]


def as_toml(claims):
    tables = ("[[claim]]\n" + "".join(f"{key} = '''{text}'''\n" for key, text in table.items()) for table in claims)
    return "".join(tables)
