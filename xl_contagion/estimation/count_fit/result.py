"""What fitting a count family gives."""

from collections.abc import Callable
from dataclasses import dataclass

from xl_contagion.counts import CountModel
from xl_contagion.estimation.estimate import Estimate
from xl_contagion.report import Axes, Report, Rows, with_errors


@dataclass(frozen=True, repr=False)
class CountFit(Report):
    """`model`, `frequency`, `contagion` and `p0` describe one unit of volume; `model_at` gives any other."""

    model: CountModel | None
    model_at: Callable[[float], CountModel]
    frequency: Estimate
    contagion: Estimate
    p0: Estimate
    loglik: float
    parameters: int
    notes: tuple[str, ...] = ()

    @property
    def aic(self) -> float:
        """Akaike's criterion: the lower, the better."""
        return 2 * self.parameters - 2 * self.loglik

    def _rows(self) -> Rows:
        return with_errors(
            frequency=self.frequency, contagion=self.contagion, p0=self.p0, loglik=self.loglik, aic=self.aic
        )

    def _remarks(self) -> tuple[str, ...]:
        return (*[repr(self.model)] * bool(self.model), *self.notes)

    def _draw(self, axes: Axes) -> None:
        (self.model or self.model_at(1.0)).plot(axes)
