"""The model of a rheological network."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, PlainValidator, model_validator

from lalp.errors import ModelError
from lalp.results import Drawn
from lalp.rheology import linear
from lalp.rheology.network import Network, elements, modulus, read_network, strength
from lalp.schema import Analysis, Fault, Flag, Model, Number, Positive, Spec, keywords
from lalp.schema.series import Series


class History(Spec):
    stress: Series | None = None
    strain: Series | None = None
    duration: Positive | None = None

    @property
    def points(self) -> list[tuple[float, float]]:
        """The input, held at its last value until the duration is up."""
        points = list(self.stress or self.strain or ())
        if points and self.duration and self.duration > points[-1][0]:
            points.append((self.duration, points[-1][1]))
        return points

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        if self.stress and self.strain:
            raise Fault("give stress or strain; the other is the response")
        given = self.stress or self.strain
        if given and self.duration and self.duration < given[-1][0]:
            raise Fault(f"the history lasts until {given[-1][0]:g}; give at least that", "duration")
        return self


def _fraction(value: float) -> float:
    if not 0 < value < 1:
        raise Fault(f"{value:g} is not between 0 and 1; write 80 % as 0.8")
    return value


class Prestress(Spec):
    """A tendon that compresses a member whose material is the network."""

    radius: Positive | None = None
    area: Positive | None = None
    E: Positive
    strain: Positive | None = None  # the gauge's reading, once the tendon is anchored
    force: Positive | None = None
    concrete_area: Positive
    elastic_tendon: Flag = False
    fraction: Annotated[Number, AfterValidator(_fraction)] | None = None
    keep: Positive | None = None
    until: Positive | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        for first, second in (("radius", "area"), ("strain", "force")):
            if (getattr(self, first) is None) == (getattr(self, second) is None):
                raise Fault(f"give the tendon's {first} or its {second}, but not both")
        return self


class Rheology(Drawn, Model):
    """Springs, dashpots and sliders. The keywords are the keys of a model file."""

    kind: Annotated[str, keywords("rheology")] = "rheology"
    network: Annotated[Network, PlainValidator(read_network)]
    history: History = Field(default_factory=History)
    prestress: Prestress | None = None
    analysis: Analysis = Field(default_factory=Analysis)

    csv_keys: ClassVar[tuple[str, ...]] = ("history.stress", "history.strain")

    if TYPE_CHECKING:

        def __init__(self, /, **source: Any) -> None: ...

    @property
    def is_linear(self) -> bool:
        return all(one.kind != "slider" for one in elements(self.network))

    @property
    def _linear(self) -> Network:
        if not self.is_linear:
            raise ModelError("network: with a slider it is not linear; use lalp.history")
        return self.network

    @property
    def creep(self) -> linear.Creep:
        """The strain under a unit step of stress, as a function of time."""
        return linear.creep(self._linear)

    @property
    def relaxation(self) -> linear.Relaxation:
        """The stress under a unit step of strain, as a function of time."""
        return linear.relaxation(self._linear)

    def transfer(self, p: ArrayLike) -> Any:
        """Stress over strain, as Laplace-Carson transforms. At p = i omega, the complex modulus."""
        return linear.transfer(self._linear, p)

    @property
    def instantaneous_modulus(self) -> float:
        """With the sliders stuck. It may be infinite."""
        return modulus(self.network, dashpot=math.inf)

    @property
    def long_term_modulus(self) -> float:
        """With the sliders stuck. It is zero for a fluid."""
        return modulus(self.network, dashpot=0.0)

    def check_analysis(self) -> None:
        for key in self.analysis.model_fields_set:
            raise Fault("a rheological model takes no such option; remove it", "analysis", key)

    @model_validator(mode="after")
    def _can_follow_its_history(self) -> Self:
        history, most = self.history, strength(self.network)
        for index, (time, stress) in enumerate(history.stress or ()):
            if abs(stress) > most * (1 + 1e-12):
                raise Fault(
                    f"at time {time:g} the stress {stress:g} passes {most:g}, where sliders slip"
                    " with nothing to restrain them; lower it, give the strain instead, or put a"
                    " spring or a dashpot in parallel",
                    *("history", "stress", index),
                )
        is_locked = modulus(self.network, dashpot=math.inf, slider=0.0) == math.inf
        points = history.strain or ()
        for index, (time, strain) in enumerate(points if is_locked else ()):
            before = points[index - 1] if index else (time, 0.0)
            if before[0] == time and before[1] != strain:
                raise Fault(
                    f"the strain steps at time {time:g}, which a dashpot resists with an infinite"
                    " stress; spread the step over some time, or put a spring in series",
                    *("history", "strain", index),
                )
        if self.prestress:
            self._check_prestress(self.prestress, is_locked=is_locked)
        return self

    def _check_prestress(self, prestress: Prestress, *, is_locked: bool) -> None:
        if self.history.points:
            raise Fault("the prestress sets the history; give at most a duration", "history")
        if not self.is_linear:
            raise Fault("the loss is found for a linear concrete; remove the sliders", "network")
        if is_locked and not prestress.elastic_tendon:
            raise Fault(
                "this concrete does not strain at once, so its strain cannot be held; put a spring"
                " in series, or give elastic_tendon = true",
                "prestress",
            )
