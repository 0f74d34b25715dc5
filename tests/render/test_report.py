"""What the report says, in what order, and that it stands alone."""

import html
import math
import re

import pytest

import rbd
from rbd import Component, Exponential, Probability, uncertain

valve = Component("valve", Exponential(rate=1e-5))
valves = rbd.parallel(rbd.copies(valve, 2))


class Page:
    def __init__(self, folder, system, t=None):
        rbd.report(system, folder / "report.html", t=t)
        self.source = (folder / "report.html").read_text("utf-8")
        top, *rest = re.split("<h2[^>]*>(.*?)</h2>", self.source.partition("<body>")[2])
        self.headings = rest[::2]
        self.sections = dict(
            zip(["", *self.headings], map(_cells, [top, *rest[1::2]]), strict=True)
        )

    def __getitem__(self, start):
        return next(text for heading, text in self.sections.items() if heading.startswith(start))


def _cells(markup):
    """The text of some HTML, with | wherever tags stood."""
    return html.unescape(re.sub(r"\s*(<[^>]*>\s*)+", "|", markup))


def test_results_come_first_and_the_page_stands_alone(tmp_path):
    page = Page(tmp_path, valves, t=[1000, 50])
    assert page.headings == [
        "Diagram",
        "Over time",
        "Weakest blocks at t = 1,000",
        "Leading cut sets at t = 1,000",
        "Inputs",
        "Measure, methods and assumptions",
        "Warnings",
    ]
    assert "|Reliability at 1,000|0.99990099|" in page[""]
    assert "|Mean time to failure|150,000|" in page[""]
    assert "|50|0.9999997501|2.49875e-07|" in page["Over time"]
    assert f"|valve 1, valve 2|2|{math.expm1(-0.01) ** 2:.3g}|" in page["Leading"]
    assert "|valve 2|random|Exponential(rate=1e-05)|" in page["Inputs"]
    assert page["Warnings"] == "|None.|"
    assert page.source.count("<svg") == 4
    assert not re.search(r'https?:|<script|<link|src=|href="[^#]', page.source)


def test_values_near_one_stay_readable(tmp_path):
    sure = Page(tmp_path, Component("disc", Probability(fails=3e-7)))
    assert "|Reliability|0.9999997|Unreliability|3e-07|" in sure[""]
    assert "Over time" not in sure.headings
    doomed = Page(tmp_path, Component("disc", Probability(3e-7)))
    assert "|Unreliability|0.9999997|" in doomed[""]
    assert "|disc|1|0.9999997|" in doomed["Leading"]


def test_every_name_is_escaped(tmp_path):
    name = '<script>&lt;"{{x}}'
    group = rbd.Standby(f"{name} group", rbd.copies(Component(name, valve.life, label="\ud800"), 2))
    system = rbd.Diagram([("in", group, "out")], name=name, time_unit="</svg><script>")
    page = Page(tmp_path, system, t=10)
    assert "<script" not in page.source
    assert all(name in page[heading] for heading in ("", "Diagram", "Weakest", "Leading", "Inputs"))
    assert "\\ud800" in page["Inputs"]


def test_a_repaired_system_leads_with_availability_and_says_what_leaves_repair_out(tmp_path):
    fan = Component("fan", Exponential(mean=990), repair=Exponential(mean=10))
    page = Page(tmp_path, rbd.Diagram([("in", fan, "out")], time_unit="h"))
    assert "|Long-run availability|0.99|Downtime a year|87.6 h|" in page[""]
    assert "|Mean time to first failure|990 h|with repair|" in page[""]
    assert "|Mean down time|10 h|" in page["Availability"]
    assert page.headings[1:6] == [
        "Availability",
        "From new, with repairs",
        "Weakest blocks, by long-run unavailability",
        "Leading cut sets, by long-run unavailability",
        "If nothing were repaired",
    ]


def test_blocks_are_ranked_and_shaded_by_downtime(tmp_path):
    often = Component("often", mtbf=100, repair=Exponential(mean=0.1))
    slow = Component("slow", mtbf=1000, repair=Exponential(mean=50))
    page = Page(tmp_path, often >> slow)
    assert page["Weakest"].index("|slow|") < page["Weakest"].index("|often|")
    assert "|slow|1|0.0476|often|1|0.000999|" in page["Leading"]
    assert "shaded by long-run unavailability" in page["Diagram"]


def test_repair_of_a_whole_group_is_pointed_out(tmp_path):
    group = rbd.Standby("pumps", rbd.copies(valve, 2))
    assert "unit_repair" in Page(tmp_path, rbd.Repairable(group, 8))["Measure"]


def test_a_tested_system_names_its_band_and_policy(tmp_path):
    page = Page(tmp_path, rbd.ProofTested(valve, 1000))
    assert "|PFDavg|0.004983|in the low-demand SIL 2 band (renew: always)|" in page[""]
    assert "|SIL 2|" in page["Safety"]
    assert "does not certify" in page["Measure"]


def test_a_plant_shows_each_protection_with_its_share(tmp_path):
    relief = Component("relief", Probability(fails=0.001))
    demands = {"surge": Exponential(rate=3), "fire": Exponential(rate=1)}
    plant = rbd.Plant(rbd.Protection(name, demand, relief) for name, demand in demands.items())
    page = Page(tmp_path, plant)
    assert "|Mean time to an accident|250|" in page[""]
    assert "|surge|75%|0.001|" in page["Safety"]
    assert "demand = Exponential(rate=3)" in page["Inputs"]


def test_uncertain_results_have_bands(tmp_path):
    page = Page(tmp_path, Component("seal", Probability(uncertain.Linear(0.8, 0.9))))
    assert "|Reliability|0.85|band 0.81 to 0.89|Unreliability|0.15|band 0.11 to 0.19|" in page[""]


def test_warnings_and_what_was_left_out_are_written_down(tmp_path):
    a, b = rbd.copies(Component("unit", Probability(0.9)), 2)
    page = Page(tmp_path, a | (a >> b))
    assert page["Warnings"].count("'unit 2' can never matter") == 1
    assert "before you use these results" in page[""]
    mixed = rbd.Standby("pair", [a, Component("spare", rbd.Belief(0.8))])
    assert "No cut sets: " in Page(tmp_path, mixed)["Measure"]


@pytest.mark.parametrize(
    ("name", "t", "message"), [("report.pdf", None, r"ends in \.html"), ("r.html", -1, "negative")]
)
def test_bad_arguments_write_nothing(tmp_path, name, t, message):
    with pytest.raises(rbd.ModelError, match=message):
        rbd.report(valve, tmp_path / name, t=t)
    assert not any(tmp_path.iterdir())
