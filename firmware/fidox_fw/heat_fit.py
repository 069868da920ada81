"""Fits a zone's heating. The energy given went into warming it, into losses, or is still on its way to the sensor."""

from fidox_fw.pid import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    Fitting = Iterator[tuple[int, int] | None]

# As a share of all the energy given.
_WORST_MISFIT = 0.03
_FASTEST_MILLI_C_PER_S = 200_000
_NO_FIT = (0, 0)


def fit_heating(points: "list[list[int]]", least_loss_percent: int) -> "Fitting":
    """Floats are slow on a Pico, so this yields None between its pieces. Last comes the rise and the cooling time.

    The points and the result are those of HeatModel. Both values are 0 if the points do not settle them.
    """
    first = points[0]
    energy, warming, excess = (points[-1][column] - first[column] for column in range(3))
    if energy <= 0 or excess <= 0:
        yield _NO_FIT
    # Each column is scaled to about 1, since a Pico's floats have seven digits.
    scales = (energy, warming, excess, max(abs(point[3]) for point in points) + 1)
    rows = [[(point[at] - first[at]) / scales[at] for at in range(4)] for point in points[1:]]
    yield None
    equations = [[sum(row[i] * row[j] for row in rows) for j in (1, 2, 3, 0)] for i in (1, 2)]
    yield None
    equations.append([sum(row[3] * row[j] for row in rows) for j in (1, 2, 3, 0)])
    warming_share, loss_share, lag_share = _solve(equations)
    misfit = max(abs(row[0] - warming_share * row[1] - loss_share * row[2] - lag_share * row[3]) for row in rows)
    if warming_share <= 0 or 100 * loss_share < least_loss_percent or misfit > _WORST_MISFIT:
        yield _NO_FIT
    full_power_s = energy / (10 * FULL)
    rise = warming / (warming_share * full_power_s)
    cooling_s = 100 * excess / (loss_share * full_power_s) / rise
    yield (round(rise), round(cooling_s)) if 1 <= rise <= _FASTEST_MILLI_C_PER_S and cooling_s >= 1 else _NO_FIT


def _solve(equations: "list[list[float]]") -> "list[float]":
    """The normal equations of a least-squares fit, by Gauss and Jordan."""
    for index, pivot in enumerate(equations):
        # So that a column which never changes gets no weight.
        pivot[index] += 1e-5
    for index, pivot in enumerate(equations):
        for other in equations:
            if other is not pivot:
                factor = other[index] / (pivot[index] or 1e-9)
                other[:] = [mine - factor * its for mine, its in zip(other, pivot)]
    return [equation[3] / (equation[index] or 1e-9) for index, equation in enumerate(equations)]
