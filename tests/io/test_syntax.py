import pytest
from hypothesis import given
from hypothesis import strategies as st

import msr_symbolic as msr
from msr_symbolic.io.language.syntax import parse, quoted_name


def bracketed(node):
    inner = [bracketed(child) for child in node.children]
    if node.kind == "chain":
        return "(" + inner[0] + "".join(f" {sign} {each}" for sign, each in zip(node.value, inner[1:])) + ")"
    return f"{node.value or ''}[{', '.join(inner)}]" if inner else str(node.value)


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("a + b*c - 0.5", "(a + (b * c) - 1/2)"),
        ("-a**2 * b", "(-[(a ** 2)] * b)"),
        ("2^-3", "(2 ** -[3])"),
        ("NOT a ≥ 1 & b | c", "((not[(a >= 1)] and b) or c)"),
        ("f(*x, k=(1, 2,))  # why\n", "f[x, k[[1, 2]]]"),
        ("Or(x1..x3, (`a b`))", "or[('x1', 'x3'), a b]"),
    ],
)
def test_precedence_and_spellings(text, tree):
    assert bracketed(parse(text)) == tree


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("series(a, b", r"',' or '\)' at the end"),
        ("series(a,, b)", "a name, a number or a bracket at ', b"),
        ("feed pump", "backquotes"),
        ("x[0]", r"x1\.\.x5"),
        ("f(x, k=3, 2)", "brackets"),
        ("__import__('os').system('ls')", "Expected an operator"),
        ("1e999999999", "limit"),
        ("(" * 10**6, "nesting"),
        ("-" * 10**6, "nesting"),
        ("f(" * 101 + "a" + ")" * 101, "nesting"),
    ],
    ids=lambda text: text[:20],
)
def test_errors_name_the_place(text, message):
    with pytest.raises(msr.MsrError, match=message):
        parse(text)


def test_long_chains_do_not_nest():
    assert len(parse(" + ".join(["a"] * 5000)).children) == 5000
    assert parse("f(" * 100 + "a" + ")" * 100).value == "f"


@given(st.text(min_size=1) | st.sampled_from(["and", "NOT", "`", "1", "पंप"]))
def test_any_name_can_be_written(name):
    assert parse(quoted_name(name))[:2] == ("name", name)
