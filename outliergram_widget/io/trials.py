"""Trying each offer on the first part of the file, so that only those that give curves are made."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np
import xarray as xr

from ..core.messages import counted
from ..core.progress import report, reporting
from ..core.remarks import InputError, Offer, Remark, as_code, is_long_run, offer, remark_of
from ..core.warning_filters import silenced
from .formats.size_limits import TooLargeError
from .pipeline import CELLS_OF_TRIAL, Reading
from .plan import LAYOUTS, Curves, first_variable, layout_choices
from .wording import message

Read = Callable[[Reading], Curves]

_MOST_OFFERS, _MOST_TRIALS = 24, 60
_TOO_FEW = 3  # curves too few to compare weigh as much as so many doubts
_RESTART = offer("a new curve where the position starts again", layout="long", curve=False)
_FEWER = "If none fits, give only the first keywords of one, to see more choices for the rest."
_CALL = (
    "To say how the file is laid out, fill in read_curves(file, lines=(FIRST, LAST), header=True, "
    "layout='long', curve='LABELS', along='POSITIONS', value='VALUES'). With a curve in each row "
    "give layout='rows' and only curve; with one in each column, layout='columns' and only along."
)


@dataclass(frozen=True)
class TriedOffer(Offer):
    """An offer with the curves that it gave, and the number of doubts that remained about them."""

    curves: xr.DataArray = field(kw_only=True, compare=False, repr=False)
    doubts: int = field(kw_only=True)
    is_joined: bool = False  # whether it also answers further questions


def read_and_try_offers(read: Read, reading: Reading) -> Curves:
    """``read(reading)``, with only working offers left in its remarks and in its error."""
    remarks = reading.plan.remarks
    try:
        curves = read(reading)
    except TooLargeError:
        raise
    except ValueError as error:
        problem = _with_tried_offers(remark_of(error), read, reading)
        remarks[:] = [_with_tried_offers(r, read, reading) if r.offers else r for r in remarks]
        explained = InputError(problem.text, *problem.offers, hint=problem.hint)
        explained.args = (_error_message(problem, reading),)
        raise explained from error
    remarks[:] = [_with_tried_offers(remark, read, reading) for remark in remarks]
    return curves


def _with_tried_offers(remark: Remark, read: Read, reading: Reading) -> Remark:
    """The remark with those of its offers that work, the best first.

    An error or a doubt also gains the other layouts that work well.
    """
    found, untried, asked = list[TriedOffer](), list[Offer](), {remark.text}
    for keyword, group in groupby(remark.offers, lambda each: each.choice_of):
        run = list(group)
        if not (keyword and is_long_run(run)):
            found += _completions(run[:_MOST_OFFERS], read, reading, asked)
        elif first := next(_completions(run[:3], read, reading, asked), None):
            at = [each.keywords[keyword] for each in run].index(first.keywords[keyword])
            later = (replace(o, keywords={**first.keywords, **o.keywords}) for o in run[at + 1 :])
            untried += [first, *later]  # the first that works stands for the rest
    if remark.kind != "note" and reading.table and not reading.plan.period:
        found += _other_layouts([*found, *untried[:1]], read, reading, asked)
    has_labels = bool(reading.plan.curve)
    found.sort(
        key=lambda each: (each.doubts, has_labels or each.keywords.get("curve") is not False)
    )
    has_enough = any(each.doubts < _TOO_FEW for each in found)
    offers = [
        o for o in found if not (has_enough and o.is_joined and o.doubts >= _TOO_FEW)
    ] + untried
    if not offers and reading.table and reading.table.frame.size > CELLS_OF_TRIAL:
        offers = list(remark.offers)  # they may need more of the file than a trial reads
    hint = remark.hint or (_FEWER if any(each.is_joined for each in found) else "")
    return Remark(remark.text, *offers, kind=remark.kind, hint=hint)


def _other_layouts(
    known: Sequence[Offer], read: Read, reading: Reading, asked: set[str]
) -> list[TriedOffer]:
    """Offers of other layouts that give new curves, without doubts or with fewer than ``known``."""
    found = [each for each in known if isinstance(each, TriedOffer)]
    count, fewest = len(found), min((each.doubts for each in found), default=0)
    layouts = layout_choices(*(name for name in LAYOUTS if name != reading.plan.layout))
    for offers, steps in ((layouts, 1), ([_RESTART], 2), (layouts, 2)):
        if (offers, steps) == (layouts, 2) and any(not each.doubts for each in found):
            break  # a layout that needs a further answer is a last resort
        for other in _completions(offers, read, reading, asked, steps):
            is_known = any(np.array_equal(other.curves, o.curves, equal_nan=True) for o in found)
            if not is_known and other.doubts < max(1, min(fewest, _TOO_FEW)):
                found.append(other)
    return found[count:]


def _completions(
    offers: Sequence[Offer],
    read: Read,
    earlier: Reading,
    asked: set[str],
    steps: int = 4,
    trials: int = _MOST_TRIALS,
) -> Iterator[TriedOffer]:
    """Those offers that give curves within so many ``steps``, found in about so many ``trials``.

    An offer that leads to a new question is joined with each answer that works. ``asked`` has the
    texts of the questions on the way here: to meet one again is to go round in a circle.
    """
    trials //= 1 + (len(earlier.table.columns) // 20 if earlier.table else 0)  # each costs more
    for each in offers:
        report(1.0)  # lets the user stop
        reading = earlier
        try:
            reading = Reading({**earlier.keywords, **each.keywords}, earlier)
            with reporting(False), silenced():
                curves = first_variable(read(reading))
        except (ValueError, TypeError, ArithmeticError, LookupError) as error:
            question, share = remark_of(error), max(2, trials // len(offers))
            if question.text in asked or steps == 1:
                continue
            so_far = asked | {question.text}
            answers = _completions(question.offers[:share], read, reading, so_far, steps - 1, share)
            yield from _joined(each, answers)
            continue
        if curves.shape[-1] > 1 and curves.notnull().any():
            yield (tried := _with_outcome(each, curves, reading))
            if not tried.doubts:
                steps = min(steps, 2)  # beside an answer that works, long detours are noise


def _with_outcome(each: Offer, curves: xr.DataArray, trial: Reading) -> TriedOffer:
    """The offer with the curves of its trial, their size in words, and the doubts about them."""
    rows = curves.to_numpy().reshape(-1, curves.shape[-1])
    size = f"{counted(len(rows), 'curve')} of {counted(rows.shape[1], 'point')}"
    doubts = sum(remark.kind == "doubt" for remark in trial.plan.remarks)
    if trial.is_part:
        size += " in the first part"
    elif min(rows.shape) < 3:
        doubts += _TOO_FEW
    elif (rows == rows[0]).all():  # a counter or a setting
        doubts += 1
    return TriedOffer(
        each.meaning, each.keywords, each.choice_of, size, curves=curves, doubts=doubts
    )


def _joined(first: Offer, answers: Iterable[TriedOffer]) -> Iterator[TriedOffer]:
    """The offer with each of the answers to the question that it leads to, unless they are alike.

    An answer may add to a list or a filter, but may not take back one of the offer's keywords.
    """
    seen = list[xr.DataArray]()
    for answer in answers:
        shared = (answer.keywords[name] for name in answer.keywords.keys() & first.keywords.keys())
        adds = all(isinstance(value, list | dict) for value in shared)
        if adds and not any(map(answer.curves.equals, seen)):
            seen.append(answer.curves)
            yield replace(
                answer,
                meaning=f"{_in_words(first)}; {_in_words(answer)}",
                keywords={**first.keywords, **answer.keywords},
                choice_of=answer.choice_of and first.choice_of,
                is_joined=True,
            )
        if answer.doubts >= _TOO_FEW and answer.is_joined:
            return  # its other variants would be as useless


def _in_words(each: Offer) -> str:
    """The offer's meaning as one of several: "along Time" where it alone would be just "Time"."""
    is_bare = each.choice_of and each.meaning == str(each.keywords[each.choice_of])
    return f"{each.choice_of} {each.meaning}" if is_bare else each.meaning


def _error_message(problem: Remark, reading: Reading) -> str:
    """The problem, earlier offers and the guesses; without an offer, the first lines too."""
    lines = [message([problem, *(r for r in reading.plan.remarks if r.offers)], reading.table)]
    given, cells = reading.given.keywords(), reading.cells
    assumed = {
        name: [*value[:8], "…"] if isinstance(value, list) and len(value) > 9 else value
        for name, value in reading.plan.keywords().items()
        if value not in (given.get(name), [])
    }
    if assumed:
        lines.append(f"Assumed so far: {as_code(assumed)}.")
    if cells and not problem.offers:
        top = (reading.plan.lines or (1, -1))[0] - 1
        shown = sorted({*range(8), *range(top, top + 4)} & set(range(len(cells))))
        lines += [
            "The file begins:",
            *(f"{at + 1:5}  {cells.line(at)[:90]}" for at in shown),
            _CALL,
        ]
    return "\n".join(lines)
