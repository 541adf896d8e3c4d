"""Instances and stock sentences, as papers write them."""

import pytest

from verify.manuscript.instances import examples_in
from verify.manuscript.proposals import proposals_for
from verify.manuscript.words import plain_text


def table(rows, before="The agents have these values.", after=""):
    return rf"{before} \begin{{tabular}}{{c|cc}} {rows} \end{{tabular}} {after}"


def found(latex):
    return examples_in(plain_text(latex))


@pytest.mark.parametrize(
    ("latex", "rows"),
    [
        (table(r"& 1 & 2 \\ \hline $v_1$ & 1 & 2 \\ $v_2$ & 3 & 4"), "1 2; 3 4"),
        (table(r"1 & 2 & 3 \\ 4 & 5 & 6"), "1 2 3; 4 5 6"),
        (table(r"Agent & $a$ & $b$ \\ 1 & 5 & 6 \\ 2 & 7 & 8"), "5 6; 7 8"),
        (table(r"& $v_1$ & $v_2$ \\ $g_1$ & 1 & 2 \\ $g_2$ & 3 & 4 \\ $g_3$ & 5 & 6"), "1 3 5; 2 4 6"),
        (table(r"$g$ & 1 & 2 \\ $v_1(g)$ & 1 & 0 \\ $v_2(g) = v_3(g)$ & 0 & 1"), "1 0; 0 1; 0 1"),
        (table(r"& $g_1$ & $g_2, \ldots, g_4$ \\ $v_1$ & 3 & 1 \\ $v_2$ & 0 & 2"), "3 1 1 1; 0 2 2 2"),
        (table(r"& \multicolumn{2}{c}{Goods} \\ & a & b \\ Alice & 1,000 & 0.5 \\ Bob & 1 & 2"), "1000 0.5; 1 2"),
        (
            r"$u = \begin{bmatrix} \frac{1+\epsilon}{2} & 1 \\ 0 & 2\delta \end{bmatrix}$ are the values",
            "(1 + eps)/2 1; 0 2*delta",
        ),
        (table(r"& $c_1$ & $c_2$ & $c_3$ \\ Agent 1 & 9 & 1 & 1 \\ Agent 2 & 9 & 2 & 1"), "9 1 1; 9 2 1"),
        (table(r"Agent & $c_1$ & $c_2$ \\ 1 & 1 & 2 \\ 2 & 3 & 4"), "1 2; 3 4"),
        (table(r"& $c_1$ & $c_2$ \\ $e_1$ & 1 & 2 \\ $e_2$ & 3 & 4"), "1 3; 2 4"),
        (table(r"& Alice & Bob & Carol \\ house & 1 & 2 & 3 \\ car & 4 & 5 & 6"), "1 4; 2 5; 3 6"),
        (table(r"& $w_i$ & $g_1$ & $g_2$ & Total \\ $v_1$ & 2 & 1 & 2 & 3 \\ $v_2$ & 1 & 3 & 4 & 7"), "1 2; 3 4"),
        (table(r"& a & b \\ $v_2$ & 1 & 2 \\ $v_1$ & 3 & $1\frac{1}{2}$ \\ price & 5 & 6"), "3 3/2; 1 2"),
        (r"Values: $V = \frac{1}{6}\begin{pmatrix} 1 & 5 \\ 3 & 3 \end{pmatrix}$", "1/6 5/6; 1/2 1/2"),
        (r"Let $\epsilon = 0.01$, $v_1 = (1 - \epsilon, \epsilon)$ and $v_2 = (1, 0)$.", "99/100 1/100; 1 0"),
        ("$v_1 = (1, 2, 3)$ and $v_2 = v_3 = (3, 2, 1)$", "1 2 3; 3 2 1; 3 2 1"),
        ("$u_1(a) = u_1(b) = 1/2$, $u_2(a) = 1$ and $u_2(b) = 0$.", "1/2 1/2; 1 0"),
        ("Three goods go to two agents with the values $v(1) = v(2) = 3$ and $v(3) = 2$.", "3 3 2; 3 3 2"),
    ],
)
def test_values(latex, rows):
    (example,) = found(latex)
    assert "; ".join(" ".join(row) for row in example.rows) == rows


@pytest.mark.parametrize(
    "latex",
    [
        table(r"& $g_1$ & $\cdots$ & $g_m$ \\ $v_1$ & 1 & $\cdots$ & 1 \\ $v_2$ & 0 & $\cdots$ & 1"),
        table(r"& 1 & 2 \\ $v_1$ & $1/n$ & 1 \\ $v_2$ & 1 & 1"),
        table(r"$S$ & $v_1$ & $v_2$ \\ $\{1\}$ & 1 & 1 \\ $\{1, 2\}$ & 2 & 1"),
        table(r"& old & new \\ small & 3 & 2 \\ large & 9 & 4", before="The running times follow."),
        "The values are $v_1(1) = 1$, $v_1(2) = 2$ and $v_2(1) = 0$.",
    ],
)
def test_what_is_no_instance(latex):
    assert found(latex) == []


@pytest.mark.parametrize(
    ("words", "doubt"),
    [("Two agents share four goods", "4 items"), ("Three agents", "3 agents"), ("With two copies of each", "copies")],
)
def test_words_that_do_not_fit_the_values_get_a_comment(words, doubt):
    (guess,) = found(f"{words}: $v_1 = (1, 2)$ and $v_2 = (2, 1)$.")[0].guesses
    assert doubt in guess


def test_a_proposal_has_the_whole_setting_or_is_not_made():
    assert proposals_for("For goods and chores, every EF allocation is PROP.") == []
    inside, headed = "The price of EF1 for two agents is 8/7.", "The price of EF1 is 8/7."
    assert proposals_for(inside) == proposals_for(headed, "Two agents") == [("price(EF1) == 8/7", {"agents": 2}, False)]


def test_allocations():
    rows = r"& a & b & c \\ $v_1$ & \textbf{1} & 2 & \textbf{3} \\ $v_2$ & 3 & \textbf{2} & 1"
    after = r"Take $X^* = (\{a\}, \{b, c\})$, $(\emptyset, [3])$, $(\{a\}, \{b\})$, "
    after += r"$B_1 = \{3\}$ and $B_2 = [3] \setminus \{3\}$."
    assert found(table(rows, after=after))[0].allocations == {
        "X_star": ((1,), (2, 3)), "B": ((3,), (1, 2)), "A": ((), (1, 2, 3)), "C": ((1, 3), (2,)),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("before", "cell", "where", "setting", "guessed"),
    [
        (r"Let $\epsilon \in (0, 1/4]$; the values:", r"\epsilon", "0 < eps <= 1/4", {"normalised": False}, False),
        (r"For small $\epsilon > 0$ the values:", r"\epsilon", "0 < eps < 1/100", {"normalised": False}, True),
        ("The agents have these costs for two chores.", "1", "", {"normalised": False, "chores": True}, True),
        ("The values:", "-1", "", {"mixed": True}, False),
        ("Let $w = (2/3, 1/3)$; the values:", "1", "", {"normalised": False, "entitlements": ["2/3", "1/3"]}, False),
    ],
)
def test_the_range_and_the_setting(before, cell, where, setting, guessed):
    (example,) = found(table(rf"$v_1$ & 4 & ${cell}$ \\ $v_2$ & 3 & 5", before))
    assert (example.where, example.setting, bool(example.guesses)) == (where, setting, guessed)


@pytest.mark.parametrize(
    ("sentence", "statements", "keys"),
    [
        ("For n=2, the price of EF1 is at most 2/√3 ≈ 1.155.", ["price(EF1) <= 2/sqrt(3)"], {"agents": 2}),
        ("The strong price of MEW is infinite when n>2.", ["strong_price(MEW) == inf"], {"agents": "3.."}),
        ("The price of EFx is between 1 and n.", ["price(EFX) >= 1", "price(EFX) <= n"], {}),
        ("The price of leximin is O(n^2).", ["price(LEX) <= c*n^2"], {}),
        ("For any instance, every MNW allocation has welfare at least 1/n.", ["worst(MNW) >= 1/n"], {}),
        ("Any maximum Nash welfare allocation is EF1 and PO.", ["implies(MNW, EF1 & PO)"], {}),
        ("For chores, EFX does not imply 3/2-MMS.", ["not implies(EFX, MMS(3/2))"], {"chores": True}),
        (
            "For three agents with identical additive valuations, an EFX allocation always exists.",
            ["exists(EFX)"],
            {"agents": 3, "valuations": "identical"},
        ),
        ("MMS allocations may not exist.", ["not exists(MMS)"], {}),
        ("For connected bundles, the price of EF1 is n.", [], {}),
        ("Every EF allocation is PROP, unless an item is left out.", [], {}),
        ("It is not true that every EF1 allocation is EFX.", [], {}),
        ("The price of EF1 is at most the price of EFX.", [], {}),
    ],
)
def test_proposals(sentence, statements, keys):
    proposals = proposals_for(sentence)
    assert [each.statement for each in proposals] == statements
    assert all(each.keys == keys for each in proposals)
