import os
from fractions import Fraction as F

import pytest

import msr_symbolic as msr

CLEAN = """format = 1
name = "Kühlung"

[components]
"kühler" = { p = [0.1, 0.2, 0.7] }
pump = { count = 3, p = [0.05, 0.15, 0.8] }

[system]
structure = "series(kühler, consecutive(pump, k=[2, 1], kind='F', circular=true))"
"""
TABLE = "a,b,system\n0,0,0\n0,50,0\n1,0,1\n1,50,2\n"


@pytest.fixture
def load(tmp_path):
    def load(text, name="m.toml", codec="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(codec))
        return msr.load(tmp_path / name, **options)

    return load


def model_text(structure, components="a = { states = 3 }\nb = { states = 3 }", top=""):
    return f'{top}\n[components]\n{components}\n[system]\nstructure = "{structure}"\n'


@pytest.mark.parametrize(
    "changes",
    [
        {"\n": " \r\n\r\n", " = ": "\t=\u00a0"},
        {'"kühler"': "kühler", "ü": "u\u0308"},
        {
            "format": "Format",
            "[components]": "[COMPONENTS]",
            "count": "Count",
            " p =": " P =",
            "structure": "Structure",
        },
        {"series": "SERIES", "k=": "K=", "'F'": "f", "true": "True"},
        {"0.1,": '"10 %",', "0.2,": '"0,2",', "0.7]": '" 7/10 "]', "0.05": "5E-2", "= 3": '= "3"', "t = 1": "t = 1.0"},
        {"pump, k=[2, 1], kind='F'": "*[pump1, pump2..pump3], (2, 1), ‘F’"},
    ],
)
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16"])
def test_a_model_as_people_type_it(load, changes, codec):
    text = CLEAN
    for old, new in changes.items():
        text = text.replace(old, new)
    assert load(text, codec=codec) == load(CLEAN)


def test_the_kind_of_file_is_told_from_its_text_if_need_be(load, examples):
    assert load(CLEAN, "m.txt").structure == load(CLEAN).structure
    assert load(TABLE, "t.txt").structure == load(TABLE, "t.CSV").structure
    assert load((examples / "cooling.xml").read_text(), "tree").fault_tree


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "line 1: .*format 2, which is newer"),
        ("name =", "nme =", "line 2: .*'nme'.*Did you mean 'name'"),
        ("count", "cuont", r"line 6: .*'cuont' in components\.pump.*'count'"),
        ("count = 3", "count = 3, Count = 4", "line 6: .*twice"),
        ("count = 3", "count = 2.5", "line 6: .*whole number"),
        ("0.7]", "0.6]", "line 5: .*sum to 9/10"),
        ("0.1, 0.2", "-0.1, 0.4", "line 5: .*-1/10"),
        ("0.1,", "nan,", "line 5: .*finite"),
        ("0.1,", '"oo",', "line 5: .*finite"),
        ("0.1,", "10%,", "line 5: .*go in quotes"),
        ("0.1,", '"q",', "line 5: .*symbols = "),
        ("count = 3", "count = 3, states = 4", "line 6: .*4 states, but its row has 3"),
        (", p = [0.05, 0.15, 0.8]", ", states = 3", "line 6: There is no p for pump1"),
        ("\n\n[system]", "\npump2 = {}\n[system]", "line 7: .*'pump2' is declared twice"),
        ("\n\n[system]", "\npump = {}\n[system]", "line 7: .*given twice"),
        ("(pump,", "(pmup,", r"line 9: .*'pmup'\. Did you mean 'pump'\? \(This is at \"pmup, k="),
        ("series", "serial", "line 9: .*Did you mean 'series'"),
        ("k=[2, 1]", "k=[4, 1]", "line 9: .*k for level 1 must be 1 to 3"),
        ("k=[2, 1], ", "", "needs its argument 'k'"),
        ("circular", "circle", "no argument 'circle'.*'circular'"),
        ("[system]", "[parts]\nu = 'w'\nw = 'series(u, pump)'\n[system]", "cycle: ., ., ."),
        ("[system]\nstructure", "[parts]\nwhole", r"\[system\] is missing"),
        ("format = 1", 'probabilities = "../p.csv"', "line 1: .*in the model's folder"),
    ],
)
def test_faults_are_named_with_their_line(load, old, new, message):
    with pytest.raises(msr.FileError, match=message):
        load(CLEAN.replace(old, new))


def test_nothing_is_run(load, tmp_path):
    attack = f"__import__('os').mkdir('{tmp_path / 'made'}')"
    for text in (
        model_text(attack),
        model_text("a", f'a = {{ p = "{attack}" }}'),
        model_text("a", f'a.law = "{attack}"'),
    ):
        with pytest.raises(msr.FileError):
            load(text)
    with pytest.raises(msr.FileError, match="continuous distribution"):
        load(model_text("a", "a.law = \"Survival(SciPy('test'))\""))
    assert os.listdir(tmp_path) == ["m.toml"]


@pytest.mark.parametrize(
    "text",
    [
        model_text("series(a)", "a = { count = 1000000000 }"),
        model_text("a", "a = { states = 1000000000 }"),
        model_text("series(a)", "a = { count = 1000, states = 100000 }"),
        model_text("(" * 10**5),
        model_text("series(a1..a999999999999)"),
        model_text("9^(9^(9^9))"),
        model_text("Structure(a, states=10^9)"),
        model_text("a", "a.p = " + "[" * 10**5),
        model_text("a", "a.p = 0." + "1" * 10**5),
        model_text("a", "a." * 10**5 + "p = 1"),
        model_text("a", 'a.p = "9^(9^9)"'),
        model_text("a", 'a.p = "exp(exp(exp(exp(9))))"'),
        model_text("a", 'a.p = "exp(10^9 * log(2))"'),
        model_text("a", 'a.p = "gamma(10^9)"'),
    ],
    ids=range(14),
)
def test_limits(load, text):
    with pytest.raises(msr.TooLargeError, match="limit"):
        load(text)


@pytest.mark.parametrize(
    ("start", "item", "count", "words"),
    [("", "a=1\n", 10**6, "components"), ("a.p = [", "0,", 10**5, "states"), ("a = [", ",", 10**7, "items")],
    ids=range(3),
)
def test_long_lists_are_refused_before_they_are_parsed(load, start, item, count, words):
    with pytest.raises(msr.TooLargeError, match=words):  # the text is not even TOML
        load(f"[components]\n{start}{item * (count + 1)}?")


def test_groups_of_groups_cannot_blow_up(load, monkeypatch):
    monkeypatch.setattr("msr_symbolic.io.language.builder.MAX_OPERANDS", 10_000)
    doubling = "\n".join(f'g{n + 1} = "[g{n}, g{n}]"' for n in range(60))
    with pytest.raises(msr.TooLargeError, match="operands"):
        load(model_text("series(g60)", "g0 = {}\n[parts]\n" + doubling))


@pytest.mark.parametrize(
    "nodes", ["", "0 0 1", "0 0 0 0", "2 0 1 1", "0 0 1 9", "0 0 1 1\n1 0 1 2", "1 0 1 1\n0 0 0 1", "0 a"]
)
def test_a_stored_diagram_is_checked(load, nodes):
    part = f'[parts]\nf = {{ inputs = "[a, b]", states = 2, diagram = """{nodes}""" }}'
    with pytest.raises(msr.FileError, match="diagram"):
        load(model_text("f", top=part))


def test_an_unused_component_is_pointed_out(load):
    with pytest.warns(msr.MsrWarning, match="line 4: The structure does not use b"):
        assert [each.name for each in load(model_text("a")).structure.components] == ["a"]


def test_components_come_in_the_order_that_python_gives(load):
    three = "a = {}\nb = {}\nc = {}"
    for structure, names in [
        ("parallel(c, series(b, a))", "cba"),
        ("series(c, b * a)", "cab"),
        ("max(c, b, a)", "abc"),
    ]:
        assert "".join(each.name for each in load(model_text(structure, three)).structure.components) == names


def test_a_sum_is_compared_without_listing_its_values(load):
    phi = load(model_text(" + ".join(f"{3**i} * x{i}" for i in range(1, 41)) + f" > {3**40}", "x.count = 40")).structure
    assert msr.reliability(phi, 1, "1/2") == F(1, 2) - F(1, 2**40)


def test_a_probability_table_replaces_rows(load, tmp_path):
    (tmp_path / "p.csv").write_text("component,p0,p1,p2\npump2,1,0,0\npump,0,0,1\n")
    rows = load(CLEAN, probabilities=tmp_path / "p.csv").probabilities
    assert list(rows.values()) == [(F(1, 10), F(1, 5), F(7, 10)), (0, 0, 1), (1, 0, 0), (0, 0, 1)]
    for line, message in [("pmup2,1,0,0", "line 2: .*Did you mean 'pump2'"), ("pump,1,1,0", "line 2: .*sum to 2")]:
        (tmp_path / "p.csv").write_text(f"component,p0,p1,p2\n{line}\n")
        with pytest.raises(msr.FileError, match=message):
            load(CLEAN, probabilities=tmp_path / "p.csv")


def test_a_state_table_in_any_order_with_values(load):
    phi = load("Title\n\n a ; b ;System\n1;50,0;2\nTRUE;0;1\n0;0;0\n0;50;0\n0;0;0\n", "t.csv").structure
    assert [(each.name, each.values) for each in phi.components] == [("a", (0, 1)), ("b", (0, 50))]
    assert phi.table().tolist() == [[0, 0], [1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("0,50,0\n", ""), "a = 0, b = 50 is missing"),
        (TABLE + "1,0,2", "line 6: .*a = 1, b = 0 conflict.*line 4"),
        (TABLE.replace("1,50", "ok,50"), "line 5: .*'ok'.*ambiguous"),
        (TABLE.replace("1,50,2", "1,50"), "line 5: .*'system' is empty"),
        (TABLE.replace("b,", "a,"), "line 1: .*repeats"),
        (TABLE.partition("\n")[2], "needs a header"),
        ("a,system\n1,1", "other states are missing"),
    ],
)
def test_faults_in_state_tables(load, text, message):
    with pytest.raises(msr.FileError, match=message):
        load(text, "t.csv")


def test_bad_arguments(examples):
    pumps = examples / "pumps.toml"
    for arguments, options in [
        ((3,), {}),
        (([],), {}),
        ((pumps, pumps), {}),
        ((pumps,), {"top": "g"}),
        ((examples,), {}),
    ]:
        with pytest.raises(msr.MsrError):
            msr.load(*arguments, **options)


def test_a_model_without_probabilities_says_so_when_it_is_evaluated(load):
    model = load(model_text("a", "a.states = 3"))
    with pytest.raises(msr.MsrError, match="no probabilities"):
        msr.distribution(model.structure, model.probabilities)
