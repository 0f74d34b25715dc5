"""What changes the result is read, warned of or refused. All data are invented."""

import re

import openpyxl
import pytest
from openpyxl.styles import Alignment
from test_tables import workbook

import rbd

LOOP = "Tag,λDU (FIT),Test interval (h)"


@pytest.fixture(scope="module")
def table(read):
    return lambda text, **options: read(text.replace("|", "\n"), ".csv", **options)


def ring(heading, word):
    return f"From,To,Availability,{heading}|A,B,0.9,{word}|B,C,0.9,{word}|C,A,0.9,{word}"


@pytest.mark.parametrize("heading", ["Proof test effectiveness", "Test efficiency", "PTE"])
def test_other_words_for_test_coverage(table, heading):
    loop = table(f"{LOOP},{heading},Mission time (years)|V,100,8760,0.7,15")
    assert rbd.pfd(loop) == pytest.approx(1e-7 * 8760 / 2 * (0.7 + 0.3 * 15), rel=0.002)


@pytest.mark.filterwarnings("ignore:'C-A' can never matter")
@pytest.mark.parametrize(
    ("heading", "one_way", "two_way"),
    [
        ("Type", "Directed", "Undirected"),
        ("Link type", "one-way", "two-way"),
        ("Bidirectional", "no", "yes"),
        ("Bi-directional?", "FALSE", "TRUE"),
        ("Two way", "0", "1"),
        ("is_directed", "1", "0"),
    ],
)
def test_directions(table, heading, one_way, two_way):
    for word, right in ((one_way, 0.81), (two_way, 1 - 0.1 * 0.19)):
        network = table(ring(heading, word), terminals=["A", "C"])
        assert rbd.reliability(network) == pytest.approx(right)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ring("One way,Two way", "yes,yes"), "disagree"),
        ("From,To,Availability,Two way|A,B,0.9,x|B,C,0.9,", "row 3.*could mean either"),
    ],
)
def test_unclear_directions_are_refused(table, text, message):
    with pytest.raises(rbd.ModelError, match=message):
        table(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LOOP},MRT (h)|V,100,8760,72", r"'MRT \(h\)' is not read"),
        (f"{LOOP},Test duration (h)|V,100,8760,4", "'Test duration.* is not read"),
        (f"{LOOP},Mission time (years)|V,100,8760,15", "add 'Test coverage'"),
        (f"{LOOP},Staggered|V,100,8760,yes", "say 'yes'"),
        (ring("Flow", "A->B"), "direction of links"),
        (ring("Circuits", "2"), "Quantity=Circuits"),
        ("Part,FIT,Mission time (h)|a,1,10|b,2,500", "same time"),
        ("Part,FIT,Fitted|a,1,yes|b,2,no", "say 'no'"),
        ("Part,Pieces used,FIT|a,2400,0.5", "Quantity=Pieces used"),
        ('Part,Joints,FIT|a,"2,400",0.5|b,"1,100",2', "Quantity=Joints"),
        ("Part,Stk,FIT|a,2400,0.5|b,3,2", "Quantity=Stk"),
        ("Part,Qty,Boards per system,FIT|a,10,4,2", "multiplies the quantity"),
        ("Part,Qty,Racks,FIT|a,10,4,2", "multiplies the quantity"),
        ("Part,Qty,Multiplier,FIT|a,10,4,2", "'Multiplier' is not read"),
        ("Part,Qty,FIT,πQ|a,10,2,3", "factor on the failure rate"),
        ("Part,Qty,MTBF,Pi_E|a,10,2,0.5", "factor on the failure rate"),
        ("Part,Qty,FIT,Environment factor|a,10,2,1.5", "factor on the failure rate"),
        ("Part,Qty,FIT,Voltage stress factor|a,10,2,1.5", "factor on the failure rate"),
        ("Part,Qty,Base FIT,Quality|a,10,2,1.5", "factor on the failure rate"),
        ("Part,Qty,FIT|4 x Fan,2,10", "count in a name"),
        ("Tag,Description,FIT|F1,Fan (x4),10", "count in a name"),
        ("Part,FIT|Power board (x2):,|a,10", "section titles"),
        ("Level,Item,Qty,FIT|1,Board,2,30|2,Cap,2,5|1,Fan,1,7", r"under 'Board \(row 2\)',"),
        ("BOM Level,Item,Qty,FIT|.1,Board,1,30|..2,Cap,2,5", "flat list"),
        ("Item,Part,Qty,FIT|1,Board,1,30|1.1,Cap,2,5", "flat list"),
        ("Part,Parent,FIT|Board,,30|Cap,Board,5", "flat list"),
        ("Part,FIT|Board,30|  Cap,5", "flat list"),
    ],
)
def test_what_may_count_gets_a_warning(table, text, message):
    with pytest.warns(rbd.RBDWarning, match=message):
        table(text)


@pytest.mark.parametrize(
    "name",
    ["4 x Fan", "4× Fan", "4xFan", "x4 Fan", "Fan x 4", "Fan [4x]", "Fan 4 off", "Fan (qty: 4)",
     "Fans (4)", "Four cooling fans", "Bank of 4 fans"],
)  # fmt: skip
def test_a_count_in_a_name_needs_its_quantity(table, name):
    with pytest.warns(rbd.RBDWarning, match=r"count in a name.*row 2"):
        table(f"Part,MTBF|{name},100")
    assert rbd.mttf(table(f"Part,Qty,MTBF|{name},4,100")) == pytest.approx(25)


@pytest.mark.parametrize("name", ["Pump (1oo2)", "Pumps 2x100%", "Redundant PSU", "P-101A/B"])
def test_redundancy_in_a_name_needs_its_vote(table, name):
    with pytest.warns(rbd.RBDWarning, match=r"Redundancy in a name.*row 2"):
        table(f"Part,Qty,MTBF|{name},2,100")
    assert rbd.mttf(table(f"Part,Vote,MTBF|{name},1oo2,100")) == pytest.approx(150)
    assert rbd.mttf(table(f"Part,Qty,Vote,MTBF|{name},2,2oo2,100")) == pytest.approx(50)


def test_names_indented_in_a_workbook(folder):
    (path := folder / "flat.xlsx").write_bytes(
        workbook(parts=[["Part", "FIT"], ["Board", 30], ["Cap", 5]])
    )
    book = openpyxl.load_workbook(path)
    book["parts"]["A3"].alignment = Alignment(indent=1)
    book.save(path)
    with pytest.warns(rbd.RBDWarning, match="under 'Board"):
        rbd.load(path)


@pytest.mark.parametrize(
    "text",
    [
        "Part,Qty,FIT,Unit cost,Supplier,Notes,Part No,Pins,In stock|a,2,50,12,Acme,ok,4711,8,90",
        "Part,FIT,Price ($),Serial,Year,Weight (kg)|a,100,12,100234,2019,3",
        "Part,Qty,FIT,Form factor,Power factor,Status,Zone|a,2,50,1U,0.9,3,4",
        "Part,Qty,Predicted FIT,πQ,πE|a,2,50,3,4",
        "Part,Qty,Base FIT,Cost,πQ|a,2,50,3.5,1",
        "Part,FIT|Capacitor X2,11|Header 2 x 4,23|24 V bus,47|Fan (2),14|2N2222,5",
        "Part,FIT|4x4 matrix,11|2 way switches,23|A/B switch,47|PCIe x4 card,19",
        "Level,Part,Qty,FIT|1,Board:,,|2,a,2,35|2,b,1,30",
        "Item,Part,FIT|1.1,a,70|1.2,b,30",
        "Part,FIT|Board:,|  a,70|  b,30|    Subtotal,100",
        "Part,Parent,FIT|a,Board,70|b,Board,30",
    ],
)
def test_harmless_tables_get_no_warning(table, text):
    assert rbd.mttf(table(text)) == pytest.approx(1e7)


def test_results_and_details_of_a_loop_get_no_warning(table):
    loop = table(f"{LOOP},PFDavg,SIL,SFF (%),Cost,Model|V,100,8760,4.4e-4,2,91,900,3051S")
    assert rbd.pfd(loop) == pytest.approx(1e-7 * 8760 / 2, rel=0.001)


def offered(table, text):
    with pytest.raises(rbd.ModelError) as refusal:
        table(text)
    return dict([re.search(r'--column "(.*?)=(.*?)"', str(refusal.value)).groups()])


@pytest.mark.parametrize(
    ("heading", "hours"),
    [
        ("Failure rate p.a.", 8760 / 0.005),
        ("Failure rate (1/Jahr)", 8760 / 0.005),
        ("Failure rate E-06", 2e8),
        ("Total failure rate (10^-9)", 2e11),
        ("MTBF [Jahre]", 0.005 * 8760),
    ],
)
def test_the_flag_for_an_unknown_unit_has_the_likely_one(table, heading, hours):
    text = f"Part,{heading}|a,0.005"
    assert rbd.mttf(table(text, columns=offered(table, text))) == pytest.approx(hours)


@pytest.mark.parametrize("heading", ["MTBF (cycles)", "Failure rate (per km)", "Availability (9s)"])
def test_a_flag_with_the_unit_left_open_is_refused(table, heading):
    text = f"Part,{heading}|a,0.5"
    with pytest.raises(rbd.ModelError, match=r"unit '\?' is not known"):
        table(text, columns=offered(table, text))


def test_a_stated_column_does_not_lose_its_unit_silently(table):
    columns = {"MTTF": "MTBF (cycles)"}
    with pytest.warns(rbd.RBDWarning, match="as they stand, beside others in hours"):
        table("Part,MTBF (cycles),MTTR (h)|a,500,8", columns=columns)
    alone = table("Part,MTBF (cycles)|a,500", columns=columns)
    assert (rbd.mttf(alone), alone.time_unit) == (pytest.approx(500), None)
