"""The sections of a working paper, for one result or for several series.

With several, whatever they share is said once, and the diagnostics are brief.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile

from ..errors import InputError, listing, sentence_case
from ..result import Result
from ..series import Results, as_results
from . import (
    author,
    earlier,
    effects,
    figures,
    fits,
    influence,
    lengths,
    maps,
    methods,
    panel,
    prose,
    residuals,
    space,
    stability,
    tables,
)
from .comparison import compare, series_figure, series_table
from .differences import NONE, differences
from .exhibit import finding
from .exports import has_index, is_too_rare
from .page.blocks import Block, Content, Figure, Markdown, Note, Table, escape, flatten, heading, in_series, several

Fitted = Result | Mapping[str, Result]
SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


@several
def summary(results: Fitted) -> Iterator[Block]:
    """Give the author's summary or else ours, then any warnings, and a figure of the index or of every series.

    Parameters
    ----------
    results : Result, or Results by name
        From `cpuebook.standardize`, `cpuebook.fit` or `cpuebook.standardize_all`.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> sections.summary(sedar_result)
    """
    results = as_results(results)
    reported = _reported(results)
    own = author.text(results, "summary")
    if result := reported.get(""):
        yield from flatten([own or [earlier.continuation(result), prose.abstract(result)], prose.cautions(result)])
        yield figures.index(result)
        return
    yield from own or prose.abstract_of_several(reported)
    for name, run in results.runs.items():
        if not run.alternative and name not in reported:
            yield f"We give no index for {name}. {_why_not(results, name)}"
    yield from prose.cautions_of_several(reported)
    yield from series_figure(reported)


@several
def data(results: Fitted) -> Iterator[Block]:
    """Give the author's description of the survey, the records that were kept, and their map.

    Parameters
    ----------
    results : Result, or Results by name
        As for `summary`.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> sections.data(sedar_result)
    """
    results = as_results(results)
    yield from author.text(results, "survey")
    yield heading("Data", 3)
    reported = _reported(results)
    yield from _said_once({name: [escape(methods.data(result, species=not name))] for name, result in reported.items()})
    for show in (tables.steps, tables.associates, figures.coefficients, tables.by_area):
        yield from _shown_once(reported, show)
    for name in sorted(reported, key=lambda name: -len(reported[name].records))[:1]:
        is_shared = all(one.records.index.equals(reported[name].records.index) for one in reported.values())
        shown = _optional("The map", lambda result: maps.effort(result, len(reported) == 1), reported[name])
        yield from in_series(shown, "" if is_shared else name)


@several
def standardization(results: Fitted) -> Iterator[Block]:
    """Describe the models, the diagnostics, and any differences from a paper that this one follows.

    Parameters
    ----------
    results : Result, or Results by name
        As for `summary`.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> sections.standardization(sedar_result)
    """
    reported = _reported(as_results(results))
    yield heading("Standardization", 3)
    shapes: dict[object, dict[str, list[str]]] = {}  # the series whose methods can be merged paragraph by paragraph
    for name, result in reported.items():
        paragraphs = "\n\n".join(block.text for block in methods.standardization(result)).split("\n\n")
        shapes.setdefault((result.spec.approach, len(paragraphs)), {})[name] = paragraphs
    for alike in shapes.values():
        if len(shapes) > 1:
            yield heading(sentence_case(listing(alike, len(alike))), 4)
        yield from _said_once(alike)
    if len(shapes) > 1:
        yield heading("Every series", 4)
    yield from _said_once({name: [escape(methods.diagnostics(one, bool(name)))] for name, one in reported.items()})
    for name, result in reported.items():
        yield from in_series(earlier.departures(result, name), name)


@several
def indices(results: Fitted) -> Iterator[Block]:
    """Give each series' index, what its alternatives change, and its model.

    Parameters
    ----------
    results : Result, or Results by name
        As for `summary`.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> sections.indices(sedar_result)
    """
    results = as_results(results)
    reported = _reported(results)
    if result := reported.get(""):
        others = _alternatives(results, next(iter(results)))
        yield from flatten([heading("The index", 3), _index(result), figures.nominal(result), _lengths(result)])
        yield from flatten([space.distribution(result), space.areas(result), earlier.comparison(result)])
        yield from flatten([others and heading("Alternatives", 3), others, heading("The model", 3), _model(result)])
        yield from flatten(_model_tables(result))
        return
    yield from series_table(reported)
    for name, result in reported.items():
        texts = [
            part for part in author.HEADINGS if getattr(result.spec.paper, part) != getattr(results.spec.paper, part)
        ]
        blocks: list[Content] = [
            heading(sentence_case(name), 3),
            [author.text(result, part)[-1:] for part in texts],
            finding(result, prose.size(result, "There are"), prose.course(result)),
            _index(result),
            finding(result, figures.against_nominal(result.index)),
            _model(result),
            _lengths(result),
            space.mean_map(result),
            earlier.comparison(result)[1:],
            _alternatives(results, name),
        ]
        yield from in_series(blocks, name)


@several
def references(results: Fitted) -> Iterator[Block]:
    """List the works that the methods cite, and then the author's own.

    Parameters
    ----------
    results : Result, or Results by name
        As for `summary`.

    Returns
    -------
    list of Markdown

    Examples
    --------
    >>> sections.references(sedar_result)
    """
    results = as_results(results)
    works = {work for one in _reported(results).values() for work in methods.references(one).text.split("\n\n")}
    yield Markdown("\n\n".join(sorted(works)))
    yield from author.text(results, "references")


@several
def appendix(results: Fitted) -> Iterator[Block]:
    """Give what the checks found, and the diagnostics.

    Each of several series has its influence and residuals, and a retrospective or a bootstrap only if the spec sets
    their `peels` or replicates.

    Parameters
    ----------
    results : Result, or Results by name
        As for `summary`.

    Returns
    -------
    list of sentences, tables and figures

    Examples
    --------
    >>> sections.appendix({"Sharks": sedar_result})
    """
    for name, result in _reported(as_results(results)).items():
        checks = tables.checks(result, actions=False)
        if not name:
            yield from flatten([heading("Checks", 3), checks, tables.frequencies(result, years=False)])
            yield from flatten([panel.questions(result), heading("Residuals", 3)])
            yield from flatten([residuals.by_variable(result, part) for part in ("binomial", "positive")])
            continue
        asked = result.spec.diagnostics.model_fields_set
        blocks: list[Content] = [
            heading(sentence_case(name), 3),
            checks,
            None if result.spec.predictive else _model_tables(result),
            influence.annual(result),
            residuals.quantile_residuals(result),
            stability.retrospective(result) if "peels" in asked else None,
            stability.bootstrap(result) if "bootstrap" in asked else None,
        ]
        yield from in_series(blocks, name)


def _reported(results: Results) -> dict[str, Result]:
    """The series that have an index to report. A paper's only index has no name."""
    if not results.spec.series and len(results.series) == 1:
        return dict.fromkeys([""], *results.series.values())
    return {name: result for name, result in results.series.items() if has_index(result)}


def _why_not(results: Results, name: str) -> str:
    """A reason without its remedy, which is for the analyst."""
    if name in results.failed:
        return SENTENCE_END.split(results.failed[name])[0].replace("`", "")
    result = results[name]
    verdict = "That is too few for a yearly index." if is_too_rare(result) else "The model gave no usable estimates."
    return finding(result, prose.size(result, "There are"), verdict)


def _index(result: Result) -> Content:
    table = tables.index(result)
    table.reading = table.reading or "Each year's index is given with its limits, and with nominal CPUE."
    return [table, figures.stratified(result)]


def _lengths(result: Result) -> Content:
    return _optional("The figure of lengths", lambda one: lengths.compositions(one) or lengths.by_year(one), result)


def _model(result: Result) -> Content:
    if result.spec.predictive:
        return [effects.plot(result), effects.drift(result), fits.estimates(result)]
    return methods.models(result)


def _model_tables(result: Result) -> Content:
    if result.spec.predictive:
        return [fits.leave_out(result), fits.distributions(result)]
    return [fits.selection(result), fits.mixed(result), fits.type3(result)]


def _alternatives(results: Results, series: str) -> list[Block]:
    """What each changes in the analysis, and then in the index."""
    blocks: list[Block] = []
    drawn = {"As reported": results[series]}
    for name, run in results.runs.items():
        if not run.alternative or results.series_of(name) != series:
            continue
        found = differences(results[series].spec, run.spec)
        changes = " ".join(f"{one.topic}: {one.after}." if one.before == NONE else str(one) for one in found)
        text = f"**Alternative: {escape(run.alternative)}.** {escape(changes)}"
        if name in results and has_index(results[name]):
            drawn[run.alternative if run.alternative not in drawn else name] = results[name]
            text += f" {escape(prose.new_cautions(results[name], results[series]))}"
        else:
            text += f" It gives no index. {escape(_why_not(results, name))}"
        blocks.append(Markdown(text))
    return [*blocks, *compare(drawn, "alternatives")]


def _optional(what: str, show: Callable[[Result], Content], result: Result) -> Content:
    try:
        return show(result)
    except InputError as error:
        return Note(f"{what} is left out", str(error))


def _shown_once(reported: dict[str, Result], show: Callable[[Result], Content]) -> Iterator[Block]:
    """A table that is the same for several series is shown once, and needs no names if it is the same for all."""
    groups: dict[str, tuple[list[str], list[Block]]] = {}
    for name, result in reported.items():
        blocks = flatten(show(result))
        contents = [
            block.shown.to_csv() if isinstance(block, Table) else getattr(block, "text", name) for block in blocks
        ]
        groups.setdefault(str(contents), ([], blocks))[0].append(name)
    for names, blocks in groups.values():
        label = listing(names, len(names)) if len(groups) > 1 else ""
        for block in blocks:
            if label and isinstance(block, Table | Figure) and block.reading:
                block.reading = f"{sentence_case(label)}. {block.reading}"
            yield from in_series(_about(label, block.text) if isinstance(block, Markdown) else block, label)


def _said_once(paragraphs: dict[str, list[str]]) -> Iterator[Markdown]:
    """Merge the series' paragraphs. A sentence that all have is given once, and any other goes by its series."""
    for versions in zip(*paragraphs.values(), strict=True):
        sentences = [SENTENCE_END.split(version) for version in versions]
        shared = set(sentences[0]).intersection(*sentences)
        own = {name: iter(one) for name, one in zip(paragraphs, sentences, strict=True)}
        run: list[str] = []
        for sentence in [*filter(shared.__contains__, sentences[0]), ""]:
            before: dict[str, list[str]] = {}
            for name, rest in own.items():
                before.setdefault(" ".join(takewhile(sentence.__ne__, rest)), []).append(name)
            if any(before) or not sentence:
                yield Markdown(" ".join(run))
                yield from (_about(listing(names, len(names)), text) for text, names in before.items() if text)
                run = []
            run.append(sentence)


def _about(series: str, text: str) -> Markdown:
    return Markdown(f"*{escape(sentence_case(series))}.* {text}" if series else text)
