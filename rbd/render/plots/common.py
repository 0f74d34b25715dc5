"""What every plot needs: its axes, its designs, and labels in which users' words stay words."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from rbd.errors import ModelError, listed
from rbd.evaluators.maintenance import maintained_blocks
from rbd.model.base import Model
from rbd.model.blocks import as_block
from rbd.model.plant import Plant
from rbd.render.lettering import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Designs: TypeAlias = Model | Iterable[Model] | Mapping[str, Model]


def designs_of(system: Designs) -> dict[str, Model]:
    """Models by their labels. A lone one without a name has the label ""."""
    if isinstance(system, Mapping):
        labelled = [(str(label), as_model(design)) for label, design in system.items()]
    elif isinstance(system, Iterable) and not isinstance(system, str):
        models = enumerate(map(as_model, system), 1)
        labelled = [(model.label or model.name or f"Design {i}", model) for i, model in models]
    else:
        model = as_model(system)
        labelled = [(model.label or model.name or "", model)]
    if not labelled or len(dict(labelled)) < len(labelled):
        raise ModelError("Give one or more designs with different names, or a dict by label.")
    return dict(labelled)


def as_model(system: object) -> Model:
    return system if isinstance(system, Plant) else as_block(system, "A plot")


def axes_for(ax: "Axes | None", height: float = 3.8) -> "Axes":
    from matplotlib.axes import Axes

    from rbd.render.plots.axes import new_axes

    if not isinstance(ax, Axes | None):
        raise ModelError(f"ax is {ax!r:.100}. Give one Matplotlib Axes, or leave it out.")
    return ax or new_axes(height)


def time_unit_of(designs: Mapping[str, Model]) -> str | None:
    units = sorted({design.time_unit for design in designs.values() if design.time_unit})
    if len(units) > 1:
        raise ModelError(f"The designs count time in {listed(units)}. Give them one time unit.")
    return units[0] if units else None


def time_label(unit: str | None) -> str:
    return plain(f"Time ({unit})") if unit else "Time"


def axis_label(
    designs: Mapping[str, Model], label: str, for_plants: str, with_repair: bool = False
) -> str:
    if all(isinstance(design, Plant) for design in designs.values()):
        return for_plants
    remark = ", with repair" if with_repair else ",\nwith no repair or test"
    return label + remark * any(map(maintained_blocks, designs.values()))


def plain(text: str) -> str:
    """Matplotlib takes $ for the start of a formula, and hides a label that starts with _."""
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + printable(text).replace("$", r"\$")
