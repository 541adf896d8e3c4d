"""The bundled files pass, and making any of the paper's bounds, witnesses or constants false is caught."""

import copy
import json
import re
import tomllib

import pytest

import verify
from fair.notions import notion_text
from symbolic.algebra.display import show
from symbolic.algebra.terms import INFINITY, Op, Quantity, variables
from symbolic.formulas import parse
from verify.claims.loader import bundled, load, read_document
from verify.claims.obligations import obligations
from verify.outlines.outcome import check_outline

CLAIMS = tomllib.loads(bundled()["price-of-fairness"].read_text("utf-8"))["claim"]
RESULTS = [f"{section}.{k}" for section, count in ((3, 9), (4, 3), (5, 6), (6, 3)) for k in range(1, count + 1)]
TRIVIAL = {"statement": "price(PO) <= inf"}


def listed(entry):
    return entry if isinstance(entry, list) else [] if entry is None else [entry]


@pytest.mark.slow
def test_the_paper(installed, tmp_path):
    done = installed("check", "--json", "--evidence", "evidence", "--hunt", 1)
    claims = {claim["id"]: claim for claim in json.loads(done.stdout)["claims"]}
    assert (done.returncode, done.stderr) == (0, "")
    verdicts = {name: claim["verdict"] for name, claim in claims.items() if not claim["section"]}
    assert verdicts == dict.fromkeys(RESULTS, "proved")
    assert [name for name, claim in claims.items() if claim["verdict"] != "proved"] == []
    proofs = [part for claim in claims.values() for part in claim["parts"] if part["kind"] == "proof"]
    assert [(part["verdict"], part["assumed"]) for part in proofs] == [("proved", [])] * 28
    assert claims["3.3"]["parts"][0]["details"][0] == "without the proof, bounded: n=2: m=1..5"
    assert claims["EF1-exact"]["parts"][0]["coverage"] == "every m, by the proof"
    assert "merging lemma" in claims["5.4"]["parts"][1]["details"][1]
    assert not [
        part for claim in claims.values() for part in claim["parts"] if part["kind"] == "step" and part["assumed"]
    ]
    by_paths = {
        part["statement"].split()[0]: part["coverage"].partition("; tested")[0]
        for claim in claims.values()
        for part in claim["parts"]
        if part["kind"] == "algorithm" and part["verdict"] == "bounded"
    }
    assert len(by_paths) == 6
    assert by_paths["ef1-two-agents"] == "all real values at n=2: m=1..3"
    finding, gap = (finding for claim in claims.values() for finding in claim["findings"])
    assert finding in claims["5.5"]["findings"]
    assert finding["known"]
    assert "gap: the proof of 6.2" in gap["message"]
    assert "exactly for 0 < eps <= 1/4; for 1/4 < eps < 1/2, opt is 1/2 + 2*eps" in finding["message"]
    assert "theorem survives" in finding["message"]
    assert installed("recheck", "evidence").returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["evidence"]


@pytest.mark.slow
def test_the_classics():
    report = verify.check("classics", hunt=0.2)
    assert report.exit_code == 0
    assert {claim.verdict for claim in report if not claim.known} == {"proved", "bounded"}
    assert [claim.verdict for claim in report if claim.known] == ["refuted"]


@pytest.mark.soundness
@pytest.mark.parametrize(("bound", "is_sound"), [("6/5", True), ("119/100", False)])
def test_the_proof_of_the_ternary_price_gives_six_fifths_and_no_less(bound, is_sound):
    (outline,) = (claim.proof for claim in load("classics").claims if claim.id == "ternary-three")
    proof = outline.text.replace("price(EF1) <= 6/5", f"price(EF1) <= {bound}")
    claim = {"statement": f"price(EF1) <= {bound}", "agents": 3, "valuations": "ternary", "proof": proof}
    (checked,) = read_document({"claim": [claim]}, "mutant").claims
    assert check_outline(checked.proof).is_sound == is_sound


def falsified(obligation):
    term = obligation.term
    if isinstance(term, Quantity):
        return f"implies({notion_text(term.notion)}, EF)"
    low, high = term.args
    if obligation.kind == "upper bound":
        return f"{show(low)} <= {'0.99' if high == 1 else 1}"
    if low == INFINITY:
        return f"{show(high).replace('strong_', '')} >= inf"
    return f"{show(high)} >= {show(low)} + {1 if variables(low) else '1/100'}"


def small(witness):
    """The witness at its smallest sizes."""
    sizes = witness.get("sizes")
    if isinstance(sizes, dict) and list(sizes) == ["n"]:
        return witness | {"sizes": {"n": f"{sizes['n'][0]}..{4 if 'let' in witness else 3}"}}
    return witness


def statement_mutants():
    for claim in (claim for claim in CLAIMS if "instance" not in claim and "welfare" not in claim):
        for entry in listed(claim["statement"]):
            for obligation in obligations(parse(entry["holds"] if isinstance(entry, dict) else entry)):
                mutant = {key: claim[key] for key in ("agents", "for_each") if key in claim}
                mutant["statement"] = falsified(obligation)
                if obligation.kind == "lower bound":
                    # When a witness falls short, a search for a better one follows. These keep it small.
                    mutant |= (
                        {"reach": 2, "witness": small(claim["witness"])}
                        if "witness" in claim
                        else {"agents": 2, "items": 2}
                    )
                    mutant |= (
                        {"items": 3, "agents": 3, "witness": mutant["witness"] | {"sizes": {"n": 3}}}
                        if claim["id"] == "5.3"
                        else {}
                    )
                yield pytest.param(mutant, obligation.kind, id=f"{claim['id']}: {mutant['statement']}")


@pytest.mark.soundness
@pytest.mark.parametrize(("mutant", "kind"), list(statement_mutants()))
def test_each_bound_made_false_is_caught(checked, mutant, kind):
    result = checked(mutant)
    assert result.exit_code == 1
    if kind == "lower bound":
        assert result.verdict in ("refuted", "unknown")
    else:
        assert (result.verdict, result.counterexample is not None) == ("refuted", True)


def witness_mutants():
    for claim in (claim for claim in CLAIMS if {"asserts", "limits"} & set(claim.get("witness", ()))):
        witness = copy.deepcopy(small(claim["witness"]))
        first = witness["values"][0]
        if "r" in witness.get("let", ()):
            witness["values"][1]["items"] = "1..n"
        elif isinstance(first, list):
            first[0] = f"{first[0]} + 1/5"
        elif len(witness["values"]) == 1 and first["items"] == 1:
            witness |= {"items": "n", "values": [first | {"items": "i"}]}
        elif first["items"] == 1 and first["value"] == 1:
            first["items"] = "1..2" if claim["id"] != "5.3" else "n"
        else:
            first["value"] = f"({first['value']})*j" if ".." in str(first["items"]) else f"2*({first['value']})"
            first["items"] = "1..i" if first["items"] == "i" else first["items"]
        yield pytest.param(witness, id=claim["id"])


@pytest.mark.soundness
@pytest.mark.parametrize("witness", list(witness_mutants()))
def test_each_altered_witness_is_caught(checked, witness):
    assert checked({**TRIVIAL, "witness": witness}).exit_code == 1


def step_mutants():
    for claim in CLAIMS:
        for number, step in enumerate(claim.get("step", ()), 1):
            for key in (key for key in ("equals", "at") if key in step):
                yield pytest.param(step | {key: f"{step[key]} - 1/100"}, id=f"{claim['id']} step {number} {key}")
            if "sign" in step:
                yield pytest.param(step | {"sign": "negative"}, id=f"{claim['id']} step {number} sign")
            if "holds" in step:
                yield pytest.param(
                    step | {"holds": show(Op("not", (parse(step["holds"]),)))}, id=f"{claim['id']} step {number}"
                )


@pytest.mark.parametrize("step", list(step_mutants()))
def test_each_altered_step_is_caught(checked, step):
    assert checked({**TRIVIAL, "step": step}).parts[1].verdict == "refuted"


@pytest.mark.parametrize(("claim", "order"), [("3.1", "n"), ("5.2", "sqrt(n)"), ("6.2", "n^3")])
def test_a_wrong_order_of_growth_is_caught(checked, claim, order):
    (table,) = (table for table in CLAIMS if table["id"] == claim)
    price = re.search(r"\w*price\(\w+\)", listed(table["statement"])[0])[0]
    witness = table["witness"] | {"growth": order, "sizes": {"n": "2..5" if claim == "3.1" else "2..3"}}
    assert "the ratio grows like" in checked({"statement": f"{price} >= 1", "witness": witness}).findings[0].message


def test_the_premises_of_3_3_do_not_give_eight_sevenths(checked):
    argument = CLAIMS[2]["argument"] | {"proves": "price(EF1) <= 8/7"}
    assert "do not give the bound" in checked({**TRIVIAL, "agents": 2, "argument": argument}).findings[0].message


@pytest.mark.parametrize(("bound", "verdict"), [("1.755", "proved"), ("1.7548777", "proved"), ("1.7548776", "refuted")])
def test_the_search_finds_the_egalitarian_constant_with_no_outline(checked, bound, verdict):
    claim = {"statement": f"strong_price(MNW) <= {bound}", "agents": 2, "welfare": "egalitarian"}
    assert checked(claim).verdict == verdict


@pytest.mark.slow
def test_the_algorithms():
    report = verify.check("algorithms")
    verdicts = {claim.id: claim.verdict for claim in report}
    assert verdicts.pop("any-cycle") == "refuted"
    assert (len(verdicts), set(verdicts.values()), report.exit_code) == (10, {"proved"}, 0)
    assert all(claim.coverage[0].startswith("every") for claim in report if claim.id in verdicts)
    assert report["any-cycle"].counterexample.run.steps
