"""What a status column says: failed, suspended, left-censored or interval-censored."""

import re
from collections.abc import Iterable
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from sunspan.analyses.records.records import Notes
from sunspan.base.arrays import Integers, Mask
from sunspan.base.errors import InputError, option, quoted, suggest
from sunspan.inputs.tables import Column
from sunspan.inputs.tables.grid import CellBytes, as_strings, unpacked
from sunspan.inputs.tables.words import folded, is_missing

SUSPENDED, FAILED, LEFT, INTERVAL = range(4)
_SPELLINGS = {
    FAILED: "f fail fails failed failure failures event exact dead died death broken uncensored",
    SUSPENDED: "s c censored censor suspended suspension suspend susp right rightcensored running "
    "survived survivor surviving alive ok working operating operational active healthy "
    "stillrunning inservice unfailed notfailed",
    LEFT: "left leftcensored",
    INTERVAL: "interval intervalcensored",
}
_WORDS = {word: status for status, words in _SPELLINGS.items() for word in words.split()}
_ANSWERS = dict.fromkeys(("1", "true", "t", "yes", "y", "vrai", "wahr"), True)
_ANSWERS |= dict.fromkeys(("0", "false", "no", "n", "faux", "falsch"), False)
_FEW_LABELS = 8

Words = str | float | Iterable[str | float] | None  # the statuses that a user lists in an option
Statuses = NDArray[np.int8]  # SUSPENDED, FAILED, LEFT or INTERVAL for each row


def labels(column: Column) -> tuple[list[str], Integers]:
    """A column's distinct texts in order of appearance, and each row's place among them."""
    if column.labels:
        return column.labels()
    places: dict[str, int] = {}
    codes = []
    for _, block in column.cells().blocks():
        cells = as_strings(block)
        which, left = np.zeros(len(cells), np.intp), np.ones(len(cells), bool)
        # The first few labels are found by comparison, which is several times as fast as sorting.
        while left[row := left.argmax()] and len(places) < _FEW_LABELS:
            same = _rows_like(block, row)
            which += same * places.setdefault(unpacked(cells[row]), len(places))
            left &= ~same
        distinct, firsts, inverse = np.unique(cells[left], return_index=True, return_inverse=True)
        known = np.empty(len(distinct), int)
        for at in np.argsort(firsts):
            known[at] = places.setdefault(unpacked(distinct[at]), len(places))
        which[left] = known[inverse]
        codes.append(which)
    return list(places), np.concatenate(codes)


def _rows_like(block: CellBytes, row: np.intp) -> Mask:
    return reduce(np.logical_and, (letters == letters[row] for letters in block.T))


def status_words(column: Column) -> str | None:
    """Gives "words" if a column holds only status words, "answers" if only yes and no, and otherwise None."""
    if column.floats is not None:
        return "answers" if np.isin(column.floats, (0, 1)).all() else None
    keys = {_key(text) for text in labels(column)[0]}
    if keys - {""} and keys - {""} <= _WORDS.keys():
        return "words"
    return "answers" if keys <= {*_ANSWERS, "f"} else None


def read_status(column: Column, is_censored: bool, failed: Words, suspended: Words, notes: Notes) -> Statuses:
    """Each row's status. With `is_censored`, 1 and true mean suspended; words keep their meaning."""
    chosen = dict.fromkeys(_listed(suspended), SUSPENDED) | dict.fromkeys(_listed(failed), FAILED)
    if both := set(_listed(suspended)) & set(_listed(failed)):
        options = f"{option('failed')} and {option('suspended')}"
        raise InputError(f"{quoted(min(both))} is given to both {options}. Keep one.")
    if column.floats is not None and not chosen:
        ones, zeros = column.floats == 1, column.floats == 0
        if (ones | zeros).all():
            return (zeros if is_censored else ones).view(np.int8)
    texts, codes = labels(column)
    keys = [_key(text) for text in texts]
    if absent := [word for word in chosen if word not in keys]:
        problem = f"no row has the status {quoted(absent[0])} in {quoted(column.header)}."
        raise InputError(f"{problem} {suggest(absent[0], texts)}")
    answers = _ANSWERS | ({"f": False} if "t" in keys else {})  # next to T, F means false, not failed
    meanings = _WORDS | {key: FAILED if yes != is_censored else SUSPENDED for key, yes in answers.items()}
    if FAILED in chosen.values() and SUSPENDED not in chosen.values():
        meanings = {key: _WORDS[key] if _WORDS.get(key) in (LEFT, INTERVAL) else SUSPENDED for key in keys}
    meanings |= chosen
    # A blank means still running only in a column that has no other way to say so.
    says_running = any(_WORDS.get(key) == SUSPENDED or answers.get(key) is False for key in keys)
    blanks = [place for place, text in enumerate(texts) if is_missing(text) and keys[place] not in chosen]
    if blanks:
        is_blank = np.isin(codes, blanks)
        if is_censored or says_running or suspended is not None:
            column.refuse(
                is_blank,
                "is not a status, and other rows say in their own way that a unit is still running. Fill it "
                f"in, or list the blank too, as in {option('suspended', '')}.",
            )
        meanings |= {keys[place]: SUSPENDED for place in blanks}
        share = f"{is_blank.sum():,} of {len(codes):,} rows"
        notes.account.append(f"A blank in {quoted(column.header)} means still running ({share}).")
    for place in range(len(texts)):
        if keys[place] not in meanings:
            raise column.fault(
                int(np.argmax(codes == place)),
                "is not a known status. Write 1 and 0, or failed and suspended; or list the statuses that "
                f"mean failure with {option('failed')}, and all others count as suspensions.",
            )
    return np.array([meanings[key] for key in keys], np.int8).take(codes)


def _key(text: str) -> str:
    word = re.sub(r"(?<=\d)[.,]0+$", "", folded(text))
    return re.sub(r"(?<=[a-z])-", "", word)


def _listed(words: Words) -> list[str]:
    if words is None:
        return []
    items = words if isinstance(words, Iterable) and not isinstance(words, str) else [words]
    return [_key(word) for item in items for word in str(item).split(",")]
