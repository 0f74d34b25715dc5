"""Tables of parts in text files and workbooks. All data are invented."""

import datetime
import io
import zipfile

import openpyxl
import pytest

import rbd
from rbd import Component, Exponential, Probability, Weibull
from rbd.model.edit import changed

PUMP = Component("Pump", Exponential(mean=1200))
FAN = Component("Fan", Exponential(mean=2.5))


def hourly(*blocks):
    return changed(rbd.series(*blocks), time_unit="h")


def workbook(edit=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        edit(sheet)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def patched(data, old, new):
    """A workbook with something that openpyxl does not write."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return result.getvalue()


def test_a_parts_list(fixtures):
    supply = Component("Power supply", Exponential(mean=120000), repair=4)
    fan = Component("Fan", Weibull(shape=2.2, scale=60000), repair=1)
    assert rbd.load(fixtures / "table-parts.csv") == hourly(
        rbd.parallel(rbd.copies(supply, 2)),
        Component("Controller", Exponential(rate=8.5e-7), repair=2),
        rbd.k_of_n(2, rbd.copies(fan, 3)),
        Component("Disk array", Exponential(rate=3.5e-6), repair=8),
    )


def test_a_bridge(fixtures):
    a = Component("Intake A", Weibull(shape=2, scale=1000))
    b = Component("Intake B", rbd.uncertain.Zigzag(300, 700, 1500))
    c = Component("Crossover", Exponential(rate=0.0005))
    d = Component("Pump A", rbd.uncertain.Zigzag(400, 650, 900))
    e = Component("Pump B", Exponential(mean=1250))
    bridge = rbd.Diagram([("in", a, d, "out"), ("in", b, e, "out"), (a, c, e), (b, c, d)])
    assert rbd.load(fixtures / "table-bridge.csv") == bridge


@pytest.mark.parametrize(
    "text",
    [
        "Name,MTBF\nPump,1200\nFan,2.5",
        'Name,MTBF\r\nPump,"1,200"\r\nFan,2.5\r\n',
        "Name;MTBF\rPump;1.200\rFan;2,5\r",
        "sep=;\nName;MTBF\nPump;1\u202f200,0\nFan;2,5E+00",
        "Name\tMTBF\nPump\t1'200\nFan\t25×10⁻¹",
        "Name;MTBF\nPump;1,200E3\nFan;2.5",
        ' mttf , TAG \n 1200 , "Pump" \n 2.5 ,Fan\xa0',
        "Parts, invented\n\nComponent,Mean_Time_To_Failure\n\nPump,1200\n,\nFan,2.5\n\n",
        "Name,MTBF,FIT,MTTR,Qty\nPump,1200,-,n/a,1\nFan,2.5,N/A,—,",
        'No.,Name,MTBF,Remarks,Cost,Date\n1,Pump,1200,"a, b\nc",5,2020\n2,Fan,2.5\n,,,see above',
        "Name,MTBF,Rev,Unit,Warranty\nPump,1200,A,h,1 year\nFan,2.5,D,each,",
        "Name,MTBF\nPump,1200,\nFan,2.5,",
        "Name,MTBF\nPump,1200\nName,MTBF\nFan,2.5",
        "Name,MTBF,Feeds\nFan,2.5,-\nPump,1200,FAN",
    ],
)
def test_tables_as_people_type_them(read, text):
    assert read(text, ".csv") == PUMP >> FAN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings(read, encoding):
    table = read("Name\tMTBF\nPompe à eau\t1200".encode(encoding), ".tsv")
    assert table == rbd.series(changed(PUMP, name="Pompe à eau"))


def test_a_windows_code_page(read):
    with pytest.warns(rbd.RBDWarning, match="not UTF-8"):
        table = read("Name;MTBF\nCœur;1\xa0200".encode("cp1252"), ".csv")
    assert table == rbd.series(changed(PUMP, name="Cœur"))


@pytest.mark.parametrize(
    ("heading", "cell", "life"),
    [
        ("MTBF (h)", "1200", Exponential(mean=1200)),
        ("MTBF [days]", "50", Exponential(mean=1200)),
        ("MTBF_years", "1,5", Exponential(mean=13140)),
        ("MTBF in months", "2", Exponential(mean=1460)),
        ("MTBF / 1000 h", "2", Exponential(mean=2000)),
        ("MTBF", "2 Yrs", Exponential(mean=17520)),
        ("MTBF (h)", "90min", Exponential(mean=1.5)),
        ("FIT", "850", Exponential(rate=8.5e-7)),
        ("FPMH", "3,5", Exponential(rate=3.5e-6)),
        ("Lambda", "850 FIT", Exponential(rate=8.5e-7)),
        ("λ (h⁻¹)", "1,2E-05", Exponential(rate=1.2e-5)),
        ("Failure rate [1/h]", "1.2e-5", Exponential(rate=1.2e-5)),
        ("Failure rate per million hours", "12", Exponential(rate=1.2e-5)),
        ("Failure rate (failures/10⁶ h)", "12", Exponential(rate=1.2e-5)),
        ("Failure rate (×10⁻⁶/h)", "12", Exponential(rate=1.2e-5)),
        ("FailureRate (%/1000 h)", "1.2", Exponential(rate=1.2e-5)),
        ("Failure rate", "0.876/year", Exponential(rate=1e-4)),
        ("Beta;Eta (days)", "2;10", Weibull(shape=2, scale=240)),
        ("Shape (β);Scale (η) [h]", "2;10", Weibull(shape=2, scale=10)),
        ("Min (d);Median (d);Max", "1;2;1 week", rbd.uncertain.Zigzag(24, 48, 168)),
        ("Life (h)", "Exponential(mean=5)", Exponential(mean=5)),
        ("MTBF\n;[days]", "50", Exponential(mean=1200)),
    ],
)
def test_units_are_converted_to_hours(read, heading, cell, life):
    assert read(f"Name;{heading}\nx;{cell}", ".csv") == hourly(Component("x", life))


@pytest.mark.parametrize(
    ("heading", "cell", "life"),
    [
        ("Reliability", "99,9 %", Probability(0.999)),
        ("Reliability (%)", "99.9", Probability(0.999)),
        ("Reliability (%)", "99.9%", Probability(0.999)),
        ("Reliability", "0,999", Probability(0.999)),
        ("Belief", "80%", rbd.Belief(0.8)),
        ("MTBF", "1,200,000", Exponential(mean=1.2e6)),
        ("MTBF", "12,00,000", Exponential(mean=1.2e6)),
    ],
)
def test_numbers_without_a_time_unit(read, heading, cell, life):
    assert read(f"Name;{heading}\nx;{cell}", ".csv") == rbd.series(Component("x", life))


def test_a_point_in_a_comma_separated_file_is_a_decimal_point(read):
    table = read("Name,MTBF\nx,1.200", ".csv")
    assert table == rbd.series(Component("x", Exponential(mean=1.2)))


def test_labels_repairs_and_quantities(read):
    pump = changed(PUMP, label="Feed", repair=0.5)
    table = read("Name,Label,MTBF (h),MTTR min,Qty\nPump,Feed,1200,30,2", ".csv")
    assert table == hourly(rbd.copies(pump, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Name,MTBF\nx,"1,200"', "row 2, column 'MTBF': '1,200' could be 1.2 or 1200"),
        ("Name;MTBF\nx;1.200", "could be 1.2 or 1200"),
        ("Name;MTBF\nx;1,200\ny;1,5\nz;2.5", "could be 1.2 or 1200"),
        ("Name,MTBF\nx,1,200", "row 2: It has 3 cells"),
        ("Name,MTBF,MTTR\nx,1,200,\ny,5,", "row 2: It has 4 cells"),
        ('Name,MTBF,Remarks\nx,5,"open\ny,6,', "row 2.*Close each quote"),
        ("Name,MTBF,FIT\nx,5,6", "row 2: The columns 'MTBF', 'FIT' disagree about 'x'"),
        ("Name,MTBF,MTTF\nx,5,6", "row 2: The columns 'MTBF', 'MTTF' disagree"),
        ("Name,MTBF\nx,5\n\nx,5", "row 4, column 'Name': Row 2 also gives the name 'x'"),
        ("Name,MTBF,Qty\nx,5,2\nx 1,5,1", "Row 2 also gives the name 'x 1'"),
        ("Name,MTBF (cycles)\nx,5", r"row 1, column 'MTBF \(cycles\)'.*'cycles'.*days"),
        ("Name,MTBF\nx,5 m", "row 2, column 'MTBF': The unit 'm'"),
        ("Name,MTBF\nx,5 FIT", "The unit 'fit'"),
        ("Name,MTBF (h)\n,years\nx,5", "The unit 'h years'"),
        ("Name,Failure rate (per 106 h)\nx,5", "The unit"),
        ("Name,Reliability (1 year)\nx,0.5", "The unit '1 year'"),
        ("Name,MTBF (years),MTTR\nx,5,8", "row 2, column 'MTTR': This has no unit"),
        ("Name,Lambda\nx,5 FIT\ny,6", "row 3, column 'Lambda': This has no unit"),
        ("Name,Life,MTTR (d)\nx,Constant(5),1", "column 'Life': This has no unit"),
        ("Name,MTBF,Unit\nx,5,h\ny,5,y", "'Unit' holds units such as 'y'"),
        ("Name,Lambda,Basis\nx,5,FIT", "'Basis' holds units such as 'FIT'"),
        ("Name,Life (years)\nx,Constant(5)", "cannot be converted"),
        ("Name,Life\nx,5000", r"row 2.*Exponential\(mean=5000\)"),
        ("Name,Life\nx,Belif(1)", "row 2, column 'Life'.*Did you mean 'Belief'"),
        ("Name,Reliability\nx,95", "add the sign %"),
        ("Name,MTBF\nx,TBD", "'TBD' is not a number"),
        ("Name,MTBF\nx,-5", "row 2, column 'MTBF'.*positive"),
        ("Name,MTBF\nx,1e999", "too large"),
        ("Name,FIT\nx,1e-999", "too small"),
        ("Name,MTBF\nx,", "'x' has no life"),
        ("Name,MTBF,Feeds\n,5,out", "no name"),
        ("Name,Beta,Eta\nx,2,", "has 'Beta' but no 'Scale'"),
        ("Name,FIT\nx,5\nTotal,6", "count twice"),
        ("Name,MTBF,Qty\nx,5,0", "none is fitted"),
        ("Name,MTBF,Qty\nx,5,1.5", "1.5 is not a count"),
        ("Name,MTBF,Qty,Needs\nx,5,2,3", "needs 3 of 2"),
        ("Name,MTBF,Feeds\npump,5,\nx,5,pmup", "row 3, column 'Feeds'.*Did you mean 'pump'"),
        ("Name,MTBF,Feeds\nab,5,\nAB,5,\nx,5,Ab", "No row is named 'Ab'"),
        ("Name,MTBF,Feeds\nx,5,y\ny,5,x", "cycle"),
        ("Name,MTFB\nx,5", "No row is a header.*'MTFB' is not known"),
        ("Name,MTBF A\nx,5", "No row is a header"),
        ("Name,MTBF", "No rows follow"),
        ("", "No row is a header"),
    ],
)
def test_nothing_is_guessed(read, text, message):
    with pytest.raises(rbd.ModelError, match=message):
        read(text, ".csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,MTBF,Quantiy\nx,5,2", "'Quantiy' is not read. Did you mean 'Quantity'"),
        ("Name,MTBF,MTRT (h)\nx,5,2", "Did you mean 'MTTR'"),
        ("Name,MTBF,Spares\nx,5,2", "'Spares' is not read"),
        ("Name,MTBF,Location\nx,5,1000", "'Location' is not read"),
        ("Name,MTBF,Target MTTR\nx,5,2", "'Target MTTR' is not read"),
        ("Name,MTBF,\nx,5,2", "Column 3 has numbers but no heading"),
        ("Name,FIT\nx,0", "rate of 'x' is zero"),
        ("Name,Lambda,MTTR (h)\nx,3.5,2", "read as failures an hour"),
        ("Name,MTBF,Feeds\nx,5,\ny,5,out", "'x', so each alone keeps the system working"),
    ],
)
def test_doubts_get_a_warning(read, text, message):
    with pytest.warns(rbd.RBDWarning, match=message):
        read(text, ".csv")


def test_a_table_on_a_later_sheet_with_numeric_tags(read):
    rows = [["Title"], [], [None, "Tag", "MTBF", "Feeds"], [None, 101, 1200, 102.0]]
    table = read(workbook(parts=[*rows, [None, 102.0, "2,5"]]), ".xlsx")
    assert table == changed(PUMP, name="101") >> changed(FAN, name="102")


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "life"),
    [
        ("Reliability", 0.999, "0.0%", Probability(0.999)),
        ("Reliability (%)", 0.999, "0.0%", Probability(0.999)),
        ("Reliability (%)", 99.9, "General", Probability(0.999)),
        ("Reliability", 99.9, '0.0"%"', Probability(0.999)),
        ("MTBF", 1.125, "#,##0.00_);[Red](#,##0.00)", Exponential(mean=1.125)),
        ("MTBF", 2, '0\\ "years"', Exponential(mean=17520)),
        ("MTBF", datetime.timedelta(hours=36), "[h]:mm", Exponential(mean=36)),
    ],
)
def test_a_number_has_the_unit_that_its_format_shows(read, heading, value, number_format, life):
    def edit(sheet):
        sheet["B2"].number_format = number_format

    [block] = read(workbook(edit, parts=[["Name", heading], ["x", value]]), ".xlsx")._parts
    assert block.life == life


def test_formulas_count_by_their_stored_values(read):
    data = workbook(parts=[["Name", "MTBF", "Qty"], ["Pump", "=600*2", '=""']])
    with pytest.raises(rbd.ModelError, match=r"sheet 'parts', row 2, column '.*no stored"):
        read(data, ".xlsx")
    data = patched(data, b"<f>600*2</f><v />", b"<f>600*2</f><v>1200</v>")
    data = patched(data, b'<c r="C2">', b'<c r="C2" t="str">')
    assert read(data, ".xlsx") == rbd.series(PUMP)


def test_a_wrong_stated_size_hides_no_rows(read):
    data = workbook(parts=[["Name", "MTBF"], ["Pump", 1200], ["Fan", 2.5]])
    assert read(patched(data, b'ref="A1:B3"', b'ref="A1:B2"'), ".xlsx") == PUMP >> FAN


def test_a_merged_cell_holds_for_each_of_its_rows(read):
    rows = [["Name", "MTBF", "MTTR"], ["Pump", 1200, 8], ["Fan", 2.5]]
    table = read(workbook(lambda sheet: sheet.merge_cells("C2:C3"), parts=rows), ".xlsx")
    assert table == changed(PUMP, repair=8) >> changed(FAN, repair=8)


@pytest.mark.parametrize(
    ("value", "message"),
    [("#N/A", "shows the error"), (datetime.date(2020, 5, 1), "date"), (True, "not a number")],
)
def test_cells_that_are_not_numbers(read, value, message):
    with pytest.raises(rbd.ModelError, match=f"row 2, column 'MTTR'.*{message}"):
        read(workbook(parts=[["Name", "MTBF", "MTTR"], ["x", 5, value]]), ".xlsx")
    remarked = workbook(parts=[["Name", "MTBF", "Remarks"], ["Pump", 1200, value]])
    assert read(remarked, ".xlsx") == rbd.series(PUMP)


def test_bad_workbooks(read):
    rows = [["Name", "MTBF"], ["x", 5]]
    with pytest.raises(rbd.ModelError, match="sheets 'old', 'new' each hold a table"):
        read(workbook(old=rows, new=rows), ".xlsx")
    with pytest.raises(rbd.ModelError, match="cannot be read as a workbook"):
        read("Name,MTBF", ".xlsx")
    with pytest.raises(rbd.ModelError, match="Check its suffix"):
        read(workbook(parts=rows), ".csv")


def test_the_limits_of_a_workbook(read, monkeypatch):
    data = workbook(parts=[["Name", "MTBF"], ["x", 5]])
    monkeypatch.setattr("rbd.formats.tables.workbook.MAX_CELLS", 1000)
    with pytest.raises(rbd.TooLargeError, match="spans more than"):
        read(workbook(lambda sheet: sheet.cell(2000, 1, "far"), parts=[]), ".xlsx")
    monkeypatch.setattr("rbd.formats.tables.workbook.MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(rbd.TooLargeError, match="unpacks to more than"):
        read(data, ".xlsx")
