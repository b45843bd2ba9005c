"""The rules that turn curves into verdicts. A new one is a file here and a line below."""

from .broad import Broad
from .case import Case
from .paper import Adjusted, Standard
from .resistant import Resistant
from .rule import Rule, Verdicts

__all__ = ["RULES", "Case", "Rule", "Verdicts"]

RULES: dict[str, type[Rule]] = {
    "boxplot": Standard,
    "adjusted": Adjusted,
    "resistant": Resistant,
    "broad": Broad,
}
