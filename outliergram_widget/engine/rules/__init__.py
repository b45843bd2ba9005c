"""The rules that decide which curves are flagged. A new one is a `Rule` and a line below."""

from .broad import Broad
from .case import Case
from .paper import Adjusted, Standard
from .resistant import Resistant
from .rule import Flags, Rule

__all__ = ["RULES", "Case", "Flags", "Rule"]

RULES: dict[str, type[Rule]] = {
    "boxplot": Standard,
    "adjusted": Adjusted,
    "resistant": Resistant,
    "broad": Broad,
}
