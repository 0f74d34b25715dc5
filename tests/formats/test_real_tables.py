"""Tables as people write them: wordy headings, votes, totals, loops. All data are invented."""

import json
import math
import re
import shlex
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font
from test_tables import hourly, patched, workbook

import rbd
from rbd import Channel, Component, Exponential, Probability, ProofTest, SafetyGroup, Weibull
from rbd.model.provenance import Provenance, provenance_of


@pytest.fixture(scope="module")
def table(read):
    """Load a text table whose rows are parted by bars."""
    return lambda text, **options: read(text.replace("|", "\n"), ".csv", **options)


def fits(system):
    """The failure rate of a series of exponential lives, in FIT."""
    return pytest.approx(-math.log1p(-rbd.unreliability(system, 1)) * 1e9, rel=1e-9)


def names(system):
    return [block.name for block in system._parts]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("MTTF Hr", "2000000"),
        ("MTBF_hours", "2000000"),
        ("meanTimeBetweenFailuresHours", "2000000"),
        ("Mean Time Between Failures (MTBF) [h]", "2000000"),
        ("Predicted MTBF (k hrs)", "2000"),
        ("Acme MTBF @ 40°C (million hours)", "2"),
        ("Base_FIT", "500"),
        ("lambda_fit", "500"),
        ("λp (failures/10^6 hrs)", "0.5"),
        ("Failure rate per unit (FPMH)", "0.5"),
        ("Failures per year", "0.00438"),
        ("Annual failure rate (%)", "0.438"),
    ],
)
def test_headings_are_matched_by_their_words(table, heading, cell):
    assert fits(table(f"Name,{heading}|x,{cell}")) == 500


@pytest.mark.parametrize(
    "text",
    [
        "Part,No. off,FIT|a,3,100|b,1,70",
        "Part,Number of units,FIT|a,3,100|b,,70|c,0,999",
        "Part,Qty,Unit FIT,Total FIT|a,3,100,300|b,1,70,70|**Total**,4,,370",
        "Part,Qty,Total FIT|a,3,300|b,1,70",
        "Part,N,λg (FPMH),Nλ|a,3,0.1,0.3|b,1,0.07,0.07",
        "Part,FIT,MTBF (h)|a,300,3333333|b,70,14285714",
        "Part,Failure rate (FIT),,Qty|,Unit,Total,|a,100,300,3|b,70,70,1",
        "Part,FIT|POWER,|a,100|b,200|Power total,300|LOGIC,|c,70|Logic total,70|Overall,370",
        "Part,FIT|Total,370|a,300|b,70",
        "Part,FIT|a,300|b,70|System failure rate,370|MTBF (hours),2702703",
        "Part,FIT|Inputs:,|a,300|b,70|* from the vendor,|Note: at 40 °C, ground benign",
        "# exported, by a tool|# FIT, at 40 °C|Part,FIT|a,300|# none, so far|#2 pump,70",
        "Part,FIT,Failure mode,%|a,300,open,80|a,300,short,20|b,70,open,50|,,short,50",
        "Part,Failure mode,FIT|a,open,200|,short,100|b,open,70|Total,,370",
        "ID,Part,Failure mode,FIT,Mode ratio|F1,a,open,300,0.8|F2,a,short,300,0.2|F3,b,open,70,1",
        "Part,FIT,Configuration|a,300,rack mount|b,70,desktop",
        "Tag,FIT,Installed,Supplier|101,300,2015,Total|NA,70,2020,Acme|```",
        "Part,Life (h)|*a,Exponential(rate=3e-7)|None,Exponential(rate=7e-8)",
        "Part,FIT (FIT),MTTR (h)|,FIT,h|a,300,1|b,70,1",
    ],
)
def test_each_part_counts_once(table, text):
    assert fits(table(text)) == 370


@settings(max_examples=40)
@given(
    st.lists(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 999)), min_size=1), min_size=1)
)
def test_any_sections_with_their_subtotals(table, sections):
    lines, whole = ["Part,Qty,FIT,Total FIT", "first,1,5000,5000"], 5000
    for s, rows in enumerate(sections):
        subtotal = sum(n * rate for n, rate in rows)
        lines += [
            f"Section {s}:,,,",
            *(f"p{s}.{i},{n},{r},{n * r}" for i, (n, r) in enumerate(rows)),
        ]
        lines.append(f"Subtotal,,,{subtotal}")
        whole += subtotal
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*equals the sum")
        assert fits(table("|".join([*lines, f"Grand total,,,{whole}"]))) == whole


@pytest.mark.parametrize(
    ("quantity", "vote", "needs", "size"),
    [
        ("", "1oo2", 1, 2),
        ("3", "2 of 3", 2, 3),
        ("", "2-out-of-4 (active)", 2, 4),
        ("", "2/3", 2, 3),
        ("4", "N+1", 3, 4),
        ("", "2+1", 2, 3),
        ("", "3x50%", 2, 3),
        ("4", "4 × 33 %", 3, 4),
        ("3", "parallel", 1, 3),
    ],
)
def test_votes(table, quantity, vote, needs, size):
    units = rbd.copies(Component("x", Probability(0.9)), size)
    system = table(f"Name,Reliability,Qty,Redundancy|x,0.9,{quantity},{vote}")
    assert system == rbd.series(rbd.k_of_n(needs, units))


def test_a_vote_is_known_under_any_heading(table):
    assert table("Name,MTBF,Setup|x,5,2oo3") == table("Name,MTBF,k,n|x,5,2,3")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Item,Description,FIT|1,fan,5|2,pump,7", ["fan", "pump"]),
        ("Item,FIT|1,5|2,7", ["row 2", "row 3"]),
        ("ID,FIT|1,5|2,7", ["1", "2"]),
        ("Kit,FIT|fan,5|pump,7", ["fan", "pump"]),
        ("Hall,Component,FIT|A,fan,5|B,fan,7|B,pump,9", ["A fan", "B fan", "B pump"]),
    ],
)
def test_names(table, text, expected):
    assert names(table(text)) == expected


def test_a_column_of_families_says_which_life_to_read(table):
    system = table("Name,Distribution,Beta,Eta,MTBF|a,Weibull,2,100,|b,Exp,1,,70|c,Weibull,2,,50")
    assert [block.life for block in system._parts[:2]] == [
        Weibull(shape=2, scale=100),
        Exponential(mean=70),
    ]
    assert rbd.mttf(system._parts[2]) == pytest.approx(50)


def test_results_beside_the_lives_are_passed_over(table):
    plain = table("Name,MTBF,MTTR|a,1000,1|b,2000,2")
    assert table("Name,MTBF,MTTR,Availability|a,1000,1,99.9%|b,2000,2,99.9%") == plain
    assert table("Name,MTBF,MTTR,Reliability|a,1000,1,0.905|b,2000,2,0.951") == plain


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,MTBF,Qty,Redundancy|x,5,4,2N", "'2N' could mean"),
        ("Name,MTBF,Redundancy|x,5,N+1", "how many"),
        ("Name,MTBF,Qty,Vote|x,5,4,1oo2", "quantity is 4"),
        ("Name,MTBF,Qty,Configuration|x,5,2,duty/standby", "model file"),
        ("Name,MTBF,Needs,Vote|x,5,1,2oo3", "also says 1"),
        ("Name,Qty,Vote,Total FIT|x,2,1oo2,10", "life of one unit"),
        ("Name,MTBF|x,0", "MTBF of 'x' is 0"),
        ("Name,MTBF millions|x,2", "'millions' is not known"),
        ("Name,MTBF|a,5|Fan,|b,7", "'Fan' has no life"),
        ("Name,FIT|a,5|b,7|Power total,13", "do not add up"),
        ("Name,FIT,Total FIT|a,5,10", "disagree about 'a'"),
        ("Name,MTBF,Reliability|a,1000,0.905|b,2000,0.5", "disagree about 'b'"),
        ("Name,MTBF|a,5|Part,FIT|b,7", "Another table"),
        ("Name,MTBF|a,5|Note: all times in years", "remarks 'Note: all times in years'"),
        ("Name,Vote,λDU|x,1oo2,1e-7", "no test interval"),
        ("Name,λDU,Test interval (h)|x,300,8760", "hardly per hour"),
        ("Name,λDU (FIT),Test interval|x,300,12", "hardly in hours"),
        ("Name,λDU,λDD,T1|x,1e-7,1e-6,8760", "no MTTR"),
        ("Name,λDU,T1,PTC|x,1e-7,8760,90%", "Mission time"),
        ("Name,Vote,λDU,T1,β|x,1oo2,1e-7,8760,5", "add the sign %"),
    ],
)
def test_questions(table, text, message):
    with pytest.raises(rbd.ModelError, match=message):
        table(text)


@pytest.mark.parametrize(
    ("text", "message", "total"),
    [
        ("Name,Per rack,FIT|a,6,100|b,2,270", '--column "Quantity=Per rack"', 370),
        ("Name,FIT|a,100|b,85|c,185", "'c' equals the sum", 370),
        ("Name,FIT|a,100|Total air sensor,270|Total,370", "'Total air sensor' counts", 370),
        ("Name,FIT|a,100|b,270|Total power,370", "'Total power' equals a sum", 370),
        ("Name,FIT,Function|a,100,x|b,85,y|Board,185,Total isolation", "'Board' equals", 370),
        ("Name,FIT,Sheet|a,370,1 of 2", "It says '1 of 2'", 370),
        ("Name,FIT|a,100|b,270|,370", "no name and equals a sum", 370),
        ("Name,FIT|a,370|# old,50", "'# old' is not read", 370),
        ("Name,FIT|Inlet,|a,100|Outlet,|b,270", "titles or remarks: 'Inlet', 'Outlet'", 370),
        ("Part,FIT|a,100|a,270", "Several rows are named 'a'", 370),
        ("Name,FIT,MTTR (h)|a,100,2|b,270,", "none for 'b'", 370),
        ("Name,FIT,Qty,Notes|a,185,2,redundant pair", "'redundant pair'", 370),
        ('RefDes,FIT|"C1, C2",370', "counts as one part", 370),
        ("Name,Failure mode,FIT|a,open,370|a,short,370", "repeat one rate", 370),
        ("Name,Failure rate|a,0.5", "failures an hour", 0.5e9),
    ],
)
def test_doubts(table, text, message, total):
    with pytest.warns(rbd.RBDWarning, match=message):
        system = table(text)
    assert fits(system) == total
    assert re.search(message, provenance_of(system).warnings[0])


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("LRU,Lp|a,0.37", 370),
        ("Name,Predicted FIT,Field FIT|a,370,900", 370),
        ("Rates per million hours,|Name,Failure rate|a,0.005", 5),
        ("Name,λ,MTTR (days)|a,3.7e-7,1", 370),
    ],
)
def test_the_flag_that_a_refusal_offers_works(table, text, total):
    with pytest.raises(rbd.ModelError) as refusal:
        table(text)
    [pair] = shlex.split(re.search(r'--column (".*?")', str(refusal.value))[1])
    assert fits(table(text, columns=dict([pair.split("=")]))) == total


def test_stated_columns(table):
    columns = {"Name": "lru", "FPMH": "Lp", "MTTR (days)": "Fix", "Quantity": ""}
    with pytest.warns(rbd.RBDWarning, match="'Qty' is not read"):
        system = table("Tag,LRU,Lp,Fix,MTBF,Qty|t,drive,12.5,0.5,9,7", columns=columns)
    assert system == hourly(Component("drive", Exponential(rate=1.25e-5), repair=12))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"FIT": "Lq"}}, "No column is headed 'Lq'. Did you mean 'Lp'"),
        ({"columns": {"Lp": "FIT"}}, 'Did you mean --column "FIT=Lp"'),
        ({"columns": {"MTBF (km)": "Lp"}}, "unit 'km'"),
        ({"columns": ["FIT"]}, "must give the file's heading"),
        ({"sheet": "Parts"}, "is for a workbook"),
        ({"terminals": ["a", "b"]}, "is for a network"),
        ({"terminals": "ab"}, "must be a list"),
        ({"top": "b"}, "no block named 'b'"),
        ({"life": 0.9}, "not a life"),
    ],
)
def test_bad_arguments(table, options, message):
    with pytest.raises(rbd.ModelError, match=message):
        table("Name,MTBF,Lp|a,5,0.5", **options)


def test_arguments_for_other_formats(read, fixtures):
    with pytest.raises(rbd.ModelError, match="is for a table"):
        rbd.load(fixtures / "tree.xml", columns={"FIT": "Lp"})
    with pytest.raises(rbd.ModelError, match="Only an Open-PSA model"):
        rbd.load([fixtures / "tree.xml", fixtures / "plant.toml"])
    assert rbd.load([fixtures / "plant.toml"]) == rbd.load(fixtures / "plant.toml")


def test_life_goes_to_each_block_with_none(table, read):
    a, b = Component("a", Probability(0.5)), Component("b", Probability(0.9))
    assert table("Name,Reliability|a,0.5|b,", life="Probability(0.9)") == a >> b
    assert table("Name|b", life=Probability(0.9)) == rbd.series(b)
    model = 'structure = "a >> b"\n[blocks]\na.life = "Probability(0.5)"\nb = {}'
    assert read(model, ".toml", life="Probability(0.9)") == a >> b


def test_top_picks_a_row_or_a_unit(table):
    text = "Name,Reliability,Vote|a,0.9,1oo2|b,0.5,"
    assert rbd.reliability(table(text, top="a")) == pytest.approx(0.99)
    assert table(text, top="a 2") == Component("a 2", Probability(0.9))


def test_how_it_was_read(table):
    system = table("Invented,,|Part,FIT,Maker|a,5,x|b,7,y|Total,12,")
    record = provenance_of(system)
    assert record.sentences() == [
        "Read 2 parts, with 'Part' as Name, 'FIT' as Failure rate (FIT).",
        "Not read: 'Maker'.",
        "Rows passed over: 1 ('Invented', above the headings), 5 ('Total, 12', a total).",
    ]
    [sheet] = json.loads(json.dumps(record.as_dict()))["tables"]
    assert sheet["columns"][1] == {"heading": "FIT", "role": "Failure rate", "unit": "FIT"}
    assert system == table("Part,FIT|a,5|b,7")
    assert provenance_of(rbd.series(system._parts)) == Provenance()


def test_warnings_are_recorded_whatever_the_filter(table):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert "is zero" in provenance_of(table("Name,FIT|a,0")).warnings[0]


def test_a_fraction_under_percent(table):
    with pytest.warns(rbd.RBDWarning, match="0.995%"):
        assert rbd.reliability(table("Name,Reliability (%)|a,0.995")) == pytest.approx(0.00995)


@pytest.mark.parametrize(
    "text",
    [
        "Tag,Voting,λDU (FIT),λDD (FIT),λS (FIT),β (%),βD (%),Type,MTTR (h),Test interval (months)"
        "|PT,2oo3,300,2000,1000,5,2,B,8,12",
        "Subsystem,Architecture,Lambda DU,lambda_dd,LambdaS,Beta,Beta D,Type,MTTR,T1"
        "|PT,2oo3,3e-7,2e-6,1e-6,0.05,0.02,Type B,8,8760",
        "Element,MooN,DU,DD,λSD,λSU,CCF β,βD,Type,MTTR (h),TI (years),SFF"
        "|PT,2oo3,3e-7,2e-6,9e-7,1e-7,5%,2%,b,8,1,91%",
    ],
)
def test_a_loop(table, text):
    channel = Channel(du=3e-7, dd=2e-6, safe=1e-6, mttr=8, type="B")
    assert table(text) == hourly(SafetyGroup("PT", "2oo3", channel, 8760, beta=0.05, beta_d=0.02))


def test_partial_and_imperfect_tests(table):
    headings = (
        "Tag,λDU (FIT),PST interval (months),PST coverage,TI (years),PTC,Mission time (years)"
    )
    tests = [ProofTest(2190, coverage=0.6), ProofTest(8760, coverage=0.95), ProofTest(131400)]
    valve = SafetyGroup("XV", "1oo1", Channel(du=2.5e-6), tests)
    assert table(f"{headings}|XV,2500,3,60%,1,95%,15") == hourly(valve)


POWER = [["Name", "FIT"], ["a", 100], ["b", 270]]


def test_sheets(read):
    data = workbook(Power=POWER, Cooling=[["Assembly", "FPMH"], ["fan", 0.03]])
    with pytest.raises(rbd.ModelError, match='--sheet "Power" --sheet "Cooling"'):
        read(data, ".xlsx")
    assert fits(read(data, ".xlsx", sheet="cooling")) == 30
    both = read(data, ".xlsx", sheet=["Power", "Cooling"])
    assert fits(both) == 400
    assert [table.sheet for table in provenance_of(both).tables] == ["Power", "Cooling"]
    with pytest.raises(rbd.ModelError, match="Did you mean 'Power'"):
        read(data, ".xlsx", sheet="Powr")
    with pytest.warns(rbd.RBDWarning, match="Several sheets have 'a', 'b'"):
        assert fits(read(workbook(A=POWER, B=POWER), ".xlsx", sheet=["A", "B"])) == 740


def test_a_hidden_sheet_gives_way(read):
    def edit(sheet):
        sheet.sheet_state = "hidden" if sheet.title == "Old" else "visible"

    assert fits(read(workbook(edit, Old=POWER[:2], New=POWER), ".xlsx")) == 370


@pytest.mark.parametrize(
    "edit",
    [
        lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True),
        lambda sheet: setattr(sheet["A3"], "font", Font(strike=True)),
    ],
)
def test_unseen_rows_count(read, edit):
    with pytest.warns(rbd.RBDWarning, match="they count: 'b'"):
        assert fits(read(workbook(edit, parts=POWER), ".xlsx")) == 370


def test_a_merged_quantity_is_a_question(read):
    rows = [["Name", "FIT", "Qty"], ["a", 5, 2], ["b", 5]]
    with pytest.raises(rbd.ModelError, match="merged"):
        read(workbook(lambda sheet: sheet.merge_cells("C2:C3"), parts=rows), ".xlsx")


def test_a_stored_zero_counts_only_if_it_was_calculated(read):
    data = workbook(parts=[["Name", "MTBF", "MTTR"], ["a", "=5*2", "=1-1"]])
    data = patched(data, b"5*2</f><v />", b"5*2</f><v>10</v>")
    data = patched(data, b"1-1</f><v />", b"1-1</f><v>0</v>")
    with pytest.raises(rbd.ModelError, match=r"'MTTR'.*never calculated"):
        read(data, ".xlsx")
    calculated = read(patched(data, b'fullCalcOnLoad="1"', b""), ".xlsx")
    assert calculated == rbd.series(Component("a", Exponential(mean=10), repair=0))


@pytest.mark.parametrize("number_format", ['0.0,," million hours"', '#,##0,"k"', "0.0,,"])
def test_commas_in_a_format_scale_only_what_is_shown(read, number_format):
    def book(heading):
        rows = [["Name", heading], ["a", 2_000_000]]
        return workbook(lambda sheet: setattr(sheet["B2"], "number_format", number_format), a=rows)

    assert fits(read(book("MTBF (h)"), ".xlsx")) == 500
    if "hours" not in number_format:
        with pytest.raises(rbd.ModelError, match="shows it smaller"):
            read(book("MTBF (million hours)"), ".xlsx")


def test_quantities_are_added_up_before_any_copy_is_made(table, monkeypatch):
    monkeypatch.delattr("rbd.formats.tables.reader.copies")
    with pytest.raises(rbd.TooLargeError, match=r"row 4.*'c'"):
        table("Name,FIT,Qty|a,1,900000|b,3,900000|c,5,900000")
