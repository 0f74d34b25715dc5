"""The units of time that rbd knows, in lower case, and the hours in each."""

from fractions import Fraction

HOURS_IN = {
    word: hours
    for words, hours in {
        "s sec secs second seconds": Fraction(1, 3600),
        "min mins minute minutes": Fraction(1, 60),
        "h hr hrs hour hours": Fraction(1),
        "d day days": Fraction(24),
        "wk wks week weeks": Fraction(168),
        "mo month months": Fraction(730),
        "kh khr khrs": Fraction(1000),
        "a y yr yrs year years annum": Fraction(8760),
    }.items()
    for word in words.split()
}


def hours_in(unit: str | None) -> Fraction | None:
    """The hours in a model's `time_unit`, if it is one of these."""
    return HOURS_IN.get((unit or "").strip().lower())
