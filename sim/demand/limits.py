"""How much demand one run takes. The limits on files are in sim.tables.limits."""

from sim.common.errors import InputError

PASSENGERS = 50_000_000


def check_passengers(total: float, source: object) -> None:
    if total > PASSENGERS:
        raise InputError(
            f"{source}: {total:,.0f} passengers are over the limit of {PASSENGERS:,}. Check that "
            "the counts are those of one day, and not running totals or another column."
        )
