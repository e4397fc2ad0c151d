"""What an analysis needs to know of a cross-section."""

from dataclasses import dataclass

from lalp.criteria.sections import SectionDomain


@dataclass(frozen=True)
class Properties:
    """What follows from a section. EA and EI are None where no stiffness was given."""

    domain: SectionDomain
    weight: float
    EA: float | None
    EI: float | None
    mass: float

    @property
    def Mp_sagging(self) -> float:
        return self.domain.limits.sagging

    @property
    def Mp_hogging(self) -> float:
        return self.domain.limits.hogging

    @property
    def Mp(self) -> float:
        return min(self.Mp_sagging, self.Mp_hogging)

    @property
    def Np_tension(self) -> float:
        return self.domain.limits.tension

    @property
    def Np_compression(self) -> float:
        return self.domain.limits.compression

    @property
    def Np(self) -> float:
        return min(self.Np_tension, self.Np_compression)
