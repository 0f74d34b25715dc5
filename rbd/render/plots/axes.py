"""The Matplotlib axes that a plot makes when it is given none."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure


class OwnAxes(Axes):
    """Axes that pyplot does not know of, and which therefore show themselves in Jupyter."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        assert isinstance(self.figure, Figure)
        self.figure.savefig(picture, format="png")
        return picture.getvalue()


def new_axes(height: float) -> Axes:
    ax = Figure(figsize=(6.4, height), layout="constrained").add_subplot(axes_class=OwnAxes)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    return ax
