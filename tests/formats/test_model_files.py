"""Reading TOML and JSON."""

import unicodedata

import pytest

import rbd
from rbd import Component, Exponential, Probability, fuzzy, uncertain
from rbd.formats.native.document import from_toml
from rbd.formats.native.reader import read_model
from rbd.model.edit import changed
from rbd.model.names import by_name

BLOCKS = "[blocks]\n" + "".join(f'{name} = {{ life = "Probability(0.9)" }}\n' for name in "abc")
a, b, c = (Component(name, Probability(0.9)) for name in "abc")


def one(table):
    return f'structure = "x"\n\n[blocks]\nx = {{ {table} }}\n'


def test_format_1_with_every_kind_of_block(fixtures):
    pumps = rbd.Standby(
        "pumps",
        rbd.copies(Component("pumps", rbd.Weibull(shape=2, scale=8000)), 3),
        needs=2,
        dormancy=0.1,
        switch=rbd.Switch(per_demand=Probability(0.98)),
    )
    mains = Component("mains", rbd.Gamma(shape=2, rate=0.001))
    diesel = Component("diesel", rbd.Normal(mean=900, sd=100))
    switch = rbd.Switch(life=Exponential(rate=0.0002), in_series=False)
    sensor = Component("sensor", Exponential(rate=uncertain.Linear(1e-5, 4e-5)))
    vote = rbd.Junction("vote", 2)
    voters = [
        Component("a", Probability(fails=1e-9)),
        Component("b", rbd.Belief(0.9)),
        Component("c", rbd.Constant(500)) | Component("d", fuzzy.Triangular(1, 2, 4)),
    ]
    valves = rbd.parallel([Component(v, Exponential(rate=2e-6)) for v in ("v1", "v2")], name="trip")
    whole = rbd.series(
        Component("intake", Exponential(mean=50000), repair=8, label="Intake screen"),
        rbd.Repairable(pumps, 24),
        rbd.Standby("power", [mains, diesel], switch=switch, label="Power"),
        rbd.k_of_n(2, rbd.copies(sensor, 3)),
        Component("échangeur 1", uncertain.Zigzag(20000, 45000, 90000)),
        rbd.Diagram([("in", voter, vote, "out") for voter in voters], name="ring"),
        rbd.ProofTested(valves, 4380, duration=2, repair=8, renew="on failure"),
    )
    whole = changed(whole, name="Every block", label="All of them", time_unit="h")
    whole = rbd.Repairable(whole, rbd.Lognormal(mu=3, sigma=0.5))
    expected = rbd.common_cause(whole, "fouling", ["v1", "v2"], 0.1)
    assert rbd.load(fixtures / "every-block.toml") == expected


def test_format_1_with_crews_safety_groups_and_networks(fixtures):
    quick = Exponential(mean=10)
    pumps = rbd.Standby(
        "pumps",
        rbd.copies(Component("pumps", rbd.Weibull(shape=2, mean=900), repair=quick), 2),
        switch=rbd.Switch(life=Exponential(mean=5000), in_series=False, repair=100),
        switch_back=True,
    )
    fans = rbd.Standby("fans", rbd.copies(Component("fans", mtbf=700), 3))
    believed = rbd.Channel(du=uncertain.Linear(1e-7, 4e-7), dd=2e-6, safe=1e-6, mttr=8, type="B")
    sensors = rbd.SafetyGroup("sensors", "2oo3", believed, 8760, beta=0.05, beta_d=0)
    tests = [rbd.ProofTest(2190, coverage=0.6, staggered=True), 8760]
    unlike = [rbd.Channel(du=1e-6), rbd.Channel(du=2e-6)]
    valves = rbd.SafetyGroup("valves", "1oo2", unlike, tests, beta=0.1, label="Valves")
    relief = rbd.ProofTested(Component("relief", mtbf=1e6), 8760, first=0)
    alarm = rbd.ProofTested(Component("alarm", mtbf=1e5), 720, repair=8, calendar=True)
    cable, duct = Component("cable", mtbf=9000, mttr=12), Component("duct")
    ring = rbd.Network(
        [("A", "B", cable >> duct), ("B", "3")],
        ["A", "3"],
        one_way=[("A", "3", Component("radio", label="Radio"))],
        nodes={"B": duct},
        name="ring",
    )
    parts = rbd.SharedRepair(pumps), rbd.Repairable(fans, 24), sensors, valves, relief, alarm, ring
    loaded = rbd.load(fixtures / "crews-loops-networks.toml")
    assert loaded == rbd.SharedRepair(rbd.series(*parts, name="Site"), crews=2)
    assert by_name(loaded)["ring"]._positions == {"A": (0, 0), "B": (1.5, -2)}


def part_of(text, top):
    return read_model(from_toml(text.encode()), top)


def test_top_chooses_a_block_with_its_maintenance_and_its_common_causes():
    text = """
        name = "all"
        structure = "pair >> copies(t, 2) >> z"
        common_causes.heat = { members = ["x", "y", "z"], beta = 0.1 }
        [blocks]
        pair = { structure = "x | y", test = { interval = 9 } }
        t = { mtbf = 5, test = { interval = 2 } }
        x = { mtbf = 100 }
        y = { mtbf = 100 }
        z = { mtbf = 100 }
        spare = {}
    """
    x, y, z = (Component(name, mtbf=100) for name in "xyz")
    pair = rbd.ProofTested(rbd.parallel(x, y, name="pair"), 9)
    assert part_of(text, "pair") == rbd.common_cause(pair, "heat", ["x", "y"], 0.1)
    assert part_of(text, "z") == z
    assert part_of(text, "t 2") == rbd.ProofTested(Component("t 2", mtbf=5), 2)
    assert part_of(text, "spare") == Component("spare")
    assert "heat" in by_name(part_of(text, "all"))
    assert part_of(BLOCKS, "a") == a
    with pytest.raises(rbd.ModelError, match=r"top='pairs' is not a block.*Did you mean 'pair'"):
        part_of(text, "pairs")


@pytest.mark.parametrize("file", ["plant.toml", "plant.json"])
def test_format_1_with_a_plant(fixtures, file):
    valves = [Component(name, Exponential(rate=1e-5)) for name in ("v1", "v2")]
    overpressure = rbd.Protection(
        "overpressure",
        Exponential(rate=fuzzy.Triangular(5e-5, 1e-4, 2e-4)),
        rbd.ProofTested(rbd.parallel(valves, name="relief"), 2190),
        recovery=48,
        false_trip=rbd.k_of_n(2, rbd.copies(Component("f", Exponential(rate=5e-5)), 3)),
        trip_recovery=Exponential(mean=12),
    )
    rods = Component("rods", Probability(fails=0.001))
    overheating = rbd.Protection(
        "overheating", Exponential(rate=4e-5), rods, false_trip=Exponential(mean=9000)
    )
    plant = rbd.Plant([overpressure, overheating], name="Reactor", time_unit="h")
    assert rbd.load(fixtures / file) == rbd.common_cause(plant, "fouling", ["v1", "v2"], 0.1)


@pytest.mark.parametrize(
    ("structure", "expected"),
    [
        ("a >> b | c", (a >> b) | c),
        ("a | b >> c", a | (b >> c)),
        ("(a | b) >> c", (a | b) >> c),
        ("rbd.Parallel([a, 'b'], c,)", a | b | c),
        ("K_of_N(2, (a, b), c)", rbd.k_of_n(2, a, b, c)),
        ("series(copies(a | b, n=2), c)", rbd.series(rbd.copies(a | b, 2), c)),
    ],
)
def test_structures_are_spelled_as_in_python(read, structure, expected):
    assert read(f'structure = "{structure}"\n{BLOCKS}', ".toml") == expected


@pytest.mark.parametrize(
    "life", ["weibull(shape=2,scale=8_000)", " rbd.WEIBULL( scale = 8E+3, shape = +2. ) "]
)
def test_a_lone_block_with_its_family_in_any_case(read, life):
    expected = Component("x", rbd.Weibull(shape=2, scale=8000))
    assert read(one(f'life = "{life}"'), ".toml") == expected


@pytest.mark.parametrize("structure", ["heat exchanger", "'heat exchanger'"])
def test_a_lone_name_needs_no_quotes(read, structure):
    text = f'structure = "{structure}"\nblocks."heat exchanger".life = "Belief(1)"'
    assert read(text, ".toml").name == "heat exchanger"


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_accents_in_either_form_need_no_quotes(read, form):
    name = unicodedata.normalize(form, "décanteur")
    text = f'structure = "series(décanteur)"\nblocks."{name}".life = "Belief(1)"'
    assert read(text, ".toml") == rbd.series(Component(name, rbd.Belief(1)))


@pytest.mark.parametrize("file", ["every-block.toml", "plant.json", "tree.xml"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(read, fixtures, file, encoding, line_end):
    path = fixtures / file
    data = path.read_text("utf-8").replace("\n", line_end).encode(encoding)
    assert read(data, path.suffix.upper()) == rbd.load(path)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (
            ".toml",
            """```toml
            # It's pasted.
            format =\xa0"1"
            structure = "g"
            remarks = "Checked."
            [blocks.g]
            mtbf = "5e2"
            spares = " 1 "
            label = "1,]\xa0//"
            note = "Spare."
            test = { interval = "90", calendar = "true" }
            ```""",
        ),
        (
            ".json",
            """// It's "pasted.
            {"$schema": "x", "structure":\xa0"g", /* Checked. */ "blocks": {"g": {
                "mtbf": 500, "spares": 1.0, "label": "1,]\xa0//",
                "test": {"interval": 90, "calendar": true,}, // Spare.
            }}}""",
        ),
    ],
)
def test_slips_that_can_mean_only_one_thing(read, suffix, text):
    group = rbd.Standby("g", rbd.copies(Component("g", mtbf=500), 2), label="1,]\xa0//")
    assert read(text, suffix) == rbd.ProofTested(group, 90, calendar=True)


def test_a_code_page_is_read_with_a_warning(read, fixtures):
    path = fixtures / "every-block.toml"
    with pytest.warns(rbd.RBDWarning, match="not UTF-8.*échangeur"):
        assert read(path.read_text("utf-8").encode("cp1252"), ".toml") == rbd.load(path)


def test_a_chain_of_ten_thousand_blocks(read):
    names = [f"b{i}" for i in range(10_000)]
    blocks = "".join(f'{name} = {{ life = "Probability(0.9)" }}\n' for name in names)
    chain = read(f'structure = "{" >> ".join(names)}"\n[blocks]\n{blocks}', ".toml")
    assert chain == rbd.series(Component(name, Probability(0.9)) for name in names)


def test_an_unused_block_gets_a_warning(read):
    with pytest.warns(rbd.RBDWarning, match="does not use 'c'"):
        assert read(f'structure = "a | b"\n{BLOCKS}', ".toml") == a | b


def test_a_newer_format_says_to_upgrade(read):
    with pytest.raises(rbd.UnsupportedError, match=r"format 2.*Upgrade"):
        read("format = 2\nnovelty = 1", ".toml")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('life = "Weibul(shape=2, scale=1)"', "Did you mean 'Weibull'"),
        ('life = "Zigzag(1, 2, 3)"', "Did you mean 'uncertain.Zigzag'"),
        ('life = "Weibull(shap=2, scale=1)"', "no parameter 'shap'. Did you mean 'shape'"),
        ('life = "Weibull(2, 1000)"', r"Write Weibull\(shape=..., scale=..."),
        ('life = "Weibull(shape=2)"', "either scale= or mean="),
        ('life = "Weibull(scale=2)"', "missing.*'shape'"),
        ('life = "Weibull(shape=-2, scale=1)"', "shape is -2"),
        ('life = "Weibull(shape=2, shape=3, scale=1)"', "shape= is given twice"),
        ('life = "Exponential(mean=1,500)"', "decimal point"),
        ('life = "uncertain.Zigzag(0, 1,000)"', "no separator"),
        ('life = "Exponential(rate=1/8760)"', "found '/'"),
        ('life = "Exponential(rate=nan)"', "'nan' is not a number"),
        ("life = \"__import__('os').getcwd()\"", "Expected the end"),
        ("life = 5000", r"Exponential\(mean=5000\)"),
        ('lief = "Belief(1)"', "Did you mean 'life'"),
        ("dormancy = 0.5", "Give it one of 'life'"),
        ('life = "Belief(1)", mtbf = 5', "both a life and an mtbf"),
        ("mtbf = 5, mttr = 1, test = { interval = 9 }", "repair after a test"),
        ("mtbf = 5, mttr = 1, spares = 1", "'unit_repair' for each unit's"),
        ("mtbf = 5, mttr = 1, crews = 1", "Put it on the diagram"),
        ("mtbf = 5, spares = 1.5", "spares is 1.5"),
        ("mtbf = 5, spares = 1, crews = 0", "whole number"),
        ('vote = "1oo2", tests = 9', "either one 'channel'"),
        ('vote = "1oo2", channel = { du = 1 }', "'tests' is missing"),
        ('vote = "1oo2", channels = [{ du = 1 }, { ud = 1 }], tests = 9', "'ud' is not known"),
        ('vote = "1oo2", channels = [1, 2], tests = 9', "not a table"),
        ('vote = "1oo2", channel = { du = 1 }, tests = [{ coverage = 1 }]', "'interval' is miss"),
        ('links = ["A", "B"]', "not a link"),
        ('links = [["A", 1.5]]', "not a site"),
        ('links = [["A", "B", "cable"]]', "no block 'cable'"),
        ('links = [["A", "B"]], terminals = ["A", "C"]', "terminal 'C' is not a site"),
        ('links = [["A", "B"]], positions = { A = [1] }', "not a position"),
        ('life = "Belief(1)", spares = -1', "spares is -1"),
        ('life = "Belief(1)", dormancy = 0.5', "Add 'spares'"),
        ('life = "Belief(1)", structure = "x2"', "does not go with"),
        ('life = "Belief(1)", repair = 1, test = { interval = 9 }', "repair after a test"),
        ('life = "Belief(1)", test = { intervall = 9 }', "Did you mean 'interval'"),
        ('life = "Belief(1)", test = 9', "not a table"),
        ('life = "Belief(1)", spares = 1, switch = { per_demand = 0.9 }', "Probability"),
        ('edges = ["in", "out"]', "not a chain"),
        ('standby = "a"', "not a list of names"),
        ("needs = 1, named = 0", "true or false"),
    ],
)
def test_errors_give_the_file_line_and_block(read, table, message):
    with pytest.raises(rbd.ModelError, match=rf"model\.toml: line 4, block 'x'.*{message}"):
        read(one(table), ".toml")


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ('structure = "a >> bb"', "line 1, structure: There is no block 'bb'. Did you mean 'b'"),
        ('structure = "a | a"', "copies"),
        ('structure = "a >> P-101"', "'quotes'"),
        ('structure = "a & b"', "found '&'"),
        ('structure = "(a >> b"', r"Expected '\)'"),
        ('structure = "paralel(a, b)"', "Did you mean 'parallel'"),
        ('structure = "copies(a, 2)"', "Join the blocks"),
        ('structure = "k_of_n(3, a, b)"', "has only 2"),
        ('structur = "a"', "Did you mean 'structure'"),
        ('edges = [["in", "a", "b", "out"], ["b", "a"]]', "cycle"),
        ('edges = [["in", "a", "otu"]]', "Did you mean 'out'"),
        ('structure = "a"\nedges = []', "does not go with"),
        ('format = "one"', "Write format = 1"),
        ("structure = a", "not valid TOML.*line 1"),
        ("", "Give it one of 'structure'"),
        ('structure = "a"\ncolour = "red"', "'colour' is not known"),
    ],
)
def test_errors_at_the_top(read, top, message):
    with pytest.raises(rbd.ModelError, match=message):
        read(f"{top}\n{BLOCKS}", ".toml")


def test_blocks_inside_one_another(read):
    text = 'structure = "x"\nblocks.x.structure = "y"\nblocks.y.standby = ["x"]'
    with pytest.raises(rbd.ModelError, match="cycle: 'x' -> 'y' -> 'x'"):
        read(text, ".toml")


def test_the_line_of_a_key_in_a_long_table(read):
    text = (
        'structure = "a >> scale"\n[blocks.a]\nlife = "Weibull(shape=1, scale=2)"\n'
        '[blocks.scale]\nlabel = "x"\nlife = "Belief(2)"'
    )
    with pytest.raises(rbd.ModelError, match="line 6, block 'scale', life"):
        read(text, ".toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"structure": "a", "blocks": {\n"a":\n{"life": "Belief(2)"}}}', "line 3, block 'a'"),
        ('{"blocks": {"a": {}, "a": {}}}', "'a' is there twice"),
        ('{"structure": "a",\n,}', "not valid JSON.*line 2"),
        (" \n", "empty"),
        ("[]", "one JSON object"),
    ],
)
def test_errors_in_json(read, text, message):
    with pytest.raises(rbd.ModelError, match=message):
        read(text, ".json")


def test_bad_paths(fixtures):
    with pytest.raises(rbd.ModelError, match=r"No such file.*Did you mean 'plant\.toml'"):
        rbd.load(fixtures / "plants.toml")
    with pytest.raises(rbd.ModelError, match=r"Use one of \.toml"):
        rbd.load("parts.xls")
    with pytest.raises(rbd.ModelError, match="not a path"):
        rbd.load(3)


def test_a_part_of_a_file_keeps_the_unit_that_its_results_need(tmp_path):
    path = tmp_path / "loop.toml"
    path.write_text(
        'format = 1\ntime_unit = "min"\nstructure = "g"\n[blocks.g]\n'
        'vote = "1oo1"\nchannel = { du = 5e-8 }\ntests = [525600]\n'
    )
    assert rbd.safety_integrity(rbd.load(path, top="g")).high_demand == 1  # 3e-6 an hour.
