"""What a model holds, which measure applies to it, and how its results are obtained."""

from dataclasses import dataclass
from typing import Literal

from rbd.analysis.arguments import block_of
from rbd.evaluators.channels import channels_of
from rbd.evaluators.lifetime.survival import survival_of
from rbd.evaluators.maintenance import maintained_blocks
from rbd.lives.life import Kind
from rbd.model.base import Model, walk
from rbd.model.blocks import Component
from rbd.model.maintained import ProofTested, SharedRepair
from rbd.model.plant import Plant
from rbd.model.safety import SafetyGroup, groups_in
from rbd.model.standby import Standby, lives_in
from rbd.structure.expression import postorder

_MEASURES = {
    "probability": "No life is uncertain, so results are probabilities.",
    "belief": "Every life is a belief, so results are belief degrees: min in series, max in "
    "parallel.",
    "chance": "Probability and belief mix, so results are chances: probabilities, averaged over "
    "belief levels.",
}


@dataclass(frozen=True)
class Description:
    """The `measure` of a model's results, counts of its parts, and its `methods` in sentences."""

    measure: Literal["probability", "belief", "chance"]
    components: int
    standby_groups: int
    repaired: int
    tested: int
    uncertain_parameters: int
    cores: int
    methods: tuple[str, ...]
    safety_groups: int = 0

    @property
    def _counts(self) -> str:
        counts = {
            "component": self.components,
            "standby group": self.standby_groups,
            "safety group": self.safety_groups,
            "repaired block": self.repaired,
            "tested block": self.tested,
            "uncertain parameter": self.uncertain_parameters,
            "irreducible core": self.cores,
        }
        return ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items() if n)

    def __str__(self) -> str:
        return "\n".join([f"{self._counts}; measure: {self.measure}", *self.methods])


def describe(system: Model) -> Description:
    """Counts, the `.measure` that applies, and how results are obtained. `print` shows them.

    The measure is "probability", "belief" or, where the two mix, "chance". Each channel of a safety
    group counts as a component.

    >>> seal = rbd.Component("seal", rbd.uncertain.Linear(4000, 9000))
    >>> rbd.describe(pump >> seal).measure, rbd.describe(pump >> seal).components
    ('chance', 2)
    """
    is_plant = isinstance(system, Plant)
    tops = [b for p in system._parts for b in p._parts] if is_plant else [system]
    compiled = [survival_of(block_of(top, "describe")) for top in tops]
    items = (Component, Standby)  # Each counts once, however many equal objects stand for it.
    models = {m.name if isinstance(m, items) else id(m): m for m in walk(system)}.values()
    lives = [life for model in models for life in lives_in(model)]
    parameters = sum(type(value) is not float for life in lives for value in life._values)
    safety_groups = groups_in(system)
    channels = sum(len(group.channels) for group in safety_groups)
    parameters += sum(len(channels_of(g).slots("du", "dd", "safe", "mttr")) for g in safety_groups)

    kinds = {kind for survival in compiled for kind in survival.traits.kinds}
    is_uncertain = any(survival.spread.is_uncertain for survival in compiled)
    has_beliefs = any(life._kind is Kind.BELIEF for life in lives)
    if is_plant:
        kinds.add(Kind.RANDOM)
        is_uncertain = parameters > 0 or has_beliefs
    measure: Literal["probability", "belief", "chance"] = "probability"
    if is_uncertain or Kind.BELIEF in kinds:
        measure = "chance" if Kind.RANDOM in kinds else "belief"

    cores = sum(n.operator == "core" for s in compiled for n in postorder(s.expression))
    maintenance = {b for b in maintained_blocks(system) if not isinstance(b, SafetyGroup)}
    on_calendar = [block.calendar for block in maintenance if isinstance(block, ProofTested)]
    tested = len(on_calendar)
    groups = sum(isinstance(model, Standby) for model in models)
    solver = "min and max along their links" if measure == "belief" else "decision diagrams"
    has_crews = any(isinstance(model, SharedRepair) for model in models)
    has_repaired_standby = any(isinstance(m, Standby) and maintained_blocks(m) for m in models)
    how_repaired = "fail and are repaired independently, with enough crews"
    if has_crews:
        how_repaired = "wait for a crew only where they share one"
    methods = {
        _MEASURES[measure]: True,
        "The structure reduces fully to series, parallel and votes.": not cores,
        f"Cores that are not series-parallel are solved exactly, by {solver}.": cores,
        "Uncertain parameters share one level, and the mean over levels is taken last.": parameters,
        "Standby groups are solved by inverse distributions for beliefs, Markov chains for "
        "exponential units and numerical convolution otherwise.": groups,
        f"Repaired blocks {how_repaired}, and keep ageing while the system is down.": len(
            maintenance
        )
        > tested,
        "Crews and repaired standby groups are solved as Markov chains.": has_crews
        or has_repaired_standby,
        "Uncertain up and down times are averaged over belief levels, with the blocks' cycles "
        "taken to be out of step.": len(maintenance) > tested and (parameters or has_beliefs),
        "Failures of tested blocks stay hidden until a test"
        + ("." if any(on_calendar) else ", and all tests start together."): tested,
        "Tests on the calendar keep their dates, whatever repairs take.": any(on_calendar),
        "Each safety group is a vote of channels in series with their common cause. Its detected "
        "failures are repaired at once, and its hidden ones after a test on the calendar finds "
        "them.": safety_groups,
        "The plant's results assume that accidents are rare among demands.": is_plant,
    }
    return Description(
        measure,
        components=sum(isinstance(model, Component) for model in models) + channels,
        standby_groups=groups,
        safety_groups=len(safety_groups),
        repaired=len(maintenance) - tested,
        tested=tested,
        uncertain_parameters=parameters,
        cores=cores,
        methods=tuple(sentence for sentence, applies in methods.items() if applies),
    )
