"""Reading curves from files. `api` opens the user's source, and `pipeline` runs these steps:

1. `formats` turns bytes into text, a table or arrays.
2. `sniff` guesses the keywords that the user left out, which completes the `plan`.
3. `tables` cuts the table out of the text, and `table_to_curves` arranges it. Neither guesses.
4. `checks` adds remarks if the curves seem misread.
5. `trials` repeats these steps for each offer in a remark, and keeps those that give curves.

`parse` turns the text of cells into numbers and times, for all of these steps.
"""

from .api import read_curves

__all__ = ["read_curves"]
