"""Diagnostics in words. Only here do messages name their scenarios, samples and sites."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from sunspan.base.diagnostics import Diagnostic
from sunspan.base.errors import InputError, quoted
from sunspan.base.units import time_text
from sunspan.graphs.study.study import Study

if TYPE_CHECKING:
    from sunspan.analyses.map.gather import MapOutcome

_NAMES_SHOWN, _CAUSES_SHOWN, _WARNINGS_SHOWN = 3, 10, 30
_NUMBER = re.compile(r'(?<![\w=".])-?\d[\d.,]*(e[-+]?\d+)?')  # but not one within a name


def in_words(diagnostic: Diagnostic, study: Study | None = None) -> str:
    """The whole message. Without the study, its scenarios go unnamed."""
    labels = [study.labels[scenario] for scenario in diagnostic.scenarios] if study else []
    if diagnostic.cause:
        text = ": ".join(filter(None, (diagnostic.text, in_words(diagnostic.cause))))
        diagnostic = replace(diagnostic, text=text, cause=None)
    if diagnostic.origin:
        return str(replace(diagnostic, subject=_subject_of_bad_value(diagnostic, labels)))
    extent = []
    if study and diagnostic.samples:
        extent.append(f"{diagnostic.samples:,} of {len(labels) * study.samples:,} samples")
    if study and labels and len(study.labels) > 1:
        extent.append(f"in {_first_few([quoted(label) for label in labels], ', ')}")
    return f"{str(diagnostic).rstrip('.')} ({' '.join(extent)})" if extent else str(diagnostic)


def all_in_words(diagnostics: Iterable[Diagnostic], study: Study | None = None) -> list[str]:
    return [in_words(each, study) for each in diagnostics]


@contextmanager
def naming_scenarios(study: Study) -> Iterator[None]:
    """Give an InputError that is raised inside its whole messages."""
    try:
        yield
    except InputError as error:
        error.reword(all_in_words(error.diagnostics, study))
        raise


def _subject_of_bad_value(diagnostic: Diagnostic, labels: list[str]) -> str:
    origin = diagnostic.origin
    assert origin is not None
    parts = [f"{diagnostic.subject} ({origin.block_type})"]
    parts += [f"in scenario {quoted(label)}" for label in labels]
    if origin.draws:
        drawn = ", ".join(f"{key}={value:g}" for key, value in origin.draws)
        parts.append(f"sample {origin.sample} ({drawn})")
    parts.append(
        "from time 0" if origin.time is None else f"at time {time_text(origin.time, origin.time_unit)}"
    )
    return ", ".join(parts)


def _first_few(names: Sequence[str], separator: str) -> str:
    more = len(names) - _NAMES_SHOWN
    return separator.join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


class SiteMessages:
    """The messages of a map, each told once with the sites that it concerns."""

    def __init__(self, outcome: "MapOutcome") -> None:
        self.outcome, self.study, self.count = outcome, outcome.study, outcome.count
        self.problems = [""] * self.count  # why each site is missing, if it is
        for problem in outcome.problems:
            text = in_words(problem, self.study)
            for site in problem.sites:
                self.problems[site] = f"{self.problems[site]} {text}".lstrip()

    def failure(self) -> InputError:
        """Of a map in which no site has a result."""
        source = self.outcome.sites.source
        return InputError(*(each if source in each else f"{source}: {each}" for each in self._causes()))

    def warnings(self) -> list[str]:
        lines = [str(warning) for warning in self.outcome.sites.warnings]
        if missing := sum(map(bool, self.problems)):
            lines.append(f"{missing:,} of {self.count:,} sites {'is' if missing == 1 else 'are'} missing")
            lines += [f"missing: {cause}" for cause in self._causes()]
        by_text: defaultdict[str, list[int]] = defaultdict(list)
        for warning in self.outcome.warnings:
            if warning.scenarios and len(self.study.labels) > _NAMES_SHOWN:
                by_text[f"{in_words(warning)}, in one or more scenarios"] += warning.sites
            else:
                by_text[in_words(warning, self.study)] += warning.sites
        lines += self._commonest(by_text, _WARNINGS_SHOWN)
        if self.outcome.has_gaps:
            lines.append("the sites have different clocks, so signals are missing at the others' times")
        return lines

    def _causes(self) -> list[str]:
        by_text: defaultdict[str, list[int]] = defaultdict(list)
        for site, text in enumerate(self.problems):
            if text:
                by_text[text].append(site)
        return self._commonest(by_text, _CAUSES_SHOWN)

    def _commonest(self, by_text: dict[str, list[int]], most: int) -> list[str]:
        kinds, lines = _alike_but_for_numbers(by_text), []
        for kind in kinds[:most]:
            first = min(kind)
            extent = self._extent(sorted(kind))
            if len(set(kind.values())) > 1:
                extent += f". The numbers are those at {self.outcome.sites.names[first]}"
            lines.append(f"{kind[first]} ({extent})")
        if rarer := kinds[most:]:
            extent = self._extent(sorted(set[int]().union(*rarer)))
            lines.append(f"{len(rarer):,} rarer messages ({extent}). Run a site by itself to see its own")
        return lines

    def _extent(self, sites: list[int]) -> str:
        if len(sites) == self.count:
            return f"at all {self.count:,} sites" if self.count > 1 else "at the only site"
        names = _first_few([str(self.outcome.sites.names[site]) for site in sites], "; ")
        return f"at {len(sites):,} of {self.count:,} sites: {names}"


def _alike_but_for_numbers(by_text: dict[str, list[int]]) -> list[dict[int, str]]:
    """Messages that differ from site to site only in their numbers, together and by site; commonest first.

    The order does not depend on which chunks a stopped map had finished.
    """
    found: dict[str, list[dict[int, str]]] = {}
    for text, sites in sorted(by_text.items()):
        alike = found.setdefault(_NUMBER.sub("#", text), [])
        kind = next((each for each in alike if each.keys().isdisjoint(sites)), None)
        if kind is None:
            kind = {}
            alike.append(kind)
        kind |= dict.fromkeys(sites, text)
    return sorted((kind for alike in found.values() for kind in alike), key=len, reverse=True)
