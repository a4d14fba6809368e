"""A retimed day."""

from optim.evidence.outcome import Outcome
from tools.report.page import Section


def sections(outcome: Outcome) -> list[Section]:
    return []
