"""Limit states: the one type through which every model meets every method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Literal, NamedTuple

from synth.arrays import Array, Indices

if TYPE_CHECKING:
    from synth.plugin.estimate import Estimate, Mode
    from synth.variation.space import Space


class Input(NamedTuple):
    """One row of the batch that a model receives.

    value:  a draw of the dimension `name`. Other `draw` numbers are independent copies, as for the teeth of a gear.
    width, middle:  that figure of the dimension's current zone, for models that depend on the zone itself.
    noise:  a standard normal variable that belongs to no dimension, such as the source of a random phase.

    Requirements that list equal inputs see the same draw.
    """

    name: str
    draw: int = 0
    kind: Literal["value", "width", "middle", "noise"] = "value"


class Affine(NamedTuple):
    """Rows that equal `matrix @ x + offset`."""

    matrix: Array
    offset: Array


class LimitStates(ABC):
    """A requirement as margins. An assembly fails if any margin is negative, or NaN because it is undefined.

    A batch `x` has shape (inputs, samples). Calls may come from several threads, or from another process.
    """

    inputs: tuple[Input, ...]
    labels: tuple[str, ...]
    """One short name per margin."""
    affine: Affine | None = None
    """Set when the margins are exactly affine in the inputs."""
    smooth: bool = False
    """Set when each margin is known to have no kink or jump."""
    black_box: bool = False
    """Set when a user's function is called, so that the run's budget of calls applies."""
    costly: bool = False
    """Set when a call takes so long that only hundreds can be afforded."""
    method: str | None = None
    """A method made for this kind of model, which `auto` tries first."""
    seconds_per_sample: float = 1e-7
    """The order of a sample's cost in a batch. Methods size their effort by it, and never by a clock."""

    @abstractmethod
    def margins(self, x: Array) -> Array:
        """Shape (labels, samples). They should vary continuously on both sides of zero."""

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        """d margin[rows[j]] / d x at each sample j, shaped like x. With None, finite differences are used."""
        return None

    def values(self, x: Array) -> Array | None:
        """The value that the limits apply to, one per sample, where there is one."""
        return None

    def value_gradient(self, x: Array) -> Array | None:
        """d value / d x, shaped like x. With None, finite differences are used."""
        return None

    def switches(self, x: Array) -> Array | None:
        """One row per quantity at whose zero the margins change their form, such as the condition of a `where`.

        They lead the search to failure regions of which the margins give no sign.
        """
        return None

    def exact(self, space: Space) -> Estimate | None:
        """The rate in closed form, where the model has one for these laws."""
        return None

    def capability(self, space: Space) -> tuple[Mode, ...] | None:
        """One mode per limit with `index` = 3·Cpk, where Cpk is not the usual distance over three sigmas."""
        return None
