"""The rules that turn curves into verdicts. A new one is a file here and a line below."""

from .adjusted import Adjusted
from .broad import Broad
from .case import Case, Rule, Verdicts
from .resistant import Resistant
from .standard import Standard

__all__ = ["RULES", "Case", "Rule", "Verdicts"]

RULES: dict[str, type[Rule]] = {
    "boxplot": Standard,
    "adjusted": Adjusted,
    "resistant": Resistant,
    "broad": Broad,
}
