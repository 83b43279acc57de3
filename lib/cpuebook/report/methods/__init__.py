"""The Methods section, worded from what was fitted, and the works that it cites."""

from collections.abc import Iterator

from ... import __version__
from ...continued import published_series
from ...errors import listing
from ...models import Part
from ...models.sedar import Index
from ...result import Result
from .. import sampling, trends
from ..exhibit import finding
from ..names import Names
from ..page.blocks import Markdown, escape, several
from ..style import term_name
from . import predictive, sedar

BENTLEY = (
    "Bentley, N., Kendrick, T.H., Starr, P.J. and Breen, P.A. 2012. Influence plots and metrics: tools for better "
    "understanding fisheries catch-per-unit-effort standardizations. *ICES Journal of Marine Science* 69: 84–88."
)
EILERS = (
    "Eilers, P.H.C. and Marx, B.D. 1996. Flexible smoothing with B-splines and penalties. "
    "*Statistical Science* 11: 89–121."
)
LO = (
    "Lo, N.C., Jacobson, L.D. and Squire, J.L. 1992. Indices of relative abundance from fish spotter data based on "
    "delta-lognormal models. *Canadian Journal of Fisheries and Aquatic Sciences* 49: 2515–2526."
)
STEPHENS = (
    "Stephens, A. and MacCall, A. 2004. A multispecies approach to subsetting logbook data for purposes of "
    "estimating CPUE. *Fisheries Research* 70: 299–310."
)


@several
def methods(result: Result) -> Iterator[Markdown]:
    """Write a brief methods section, from what was fitted.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Markdown

    Examples
    --------
    >>> methods.methods(result)
    """
    sentences = [*sampling.sources(result), sampling.response(result), sampling.subset(result)]
    yield Markdown(escape(" ".join(sentences)))
    yield from standardization(result)
    if not result.spec.predictive:
        yield Markdown(escape(models(result)))


def data(result: Result, species: bool = True) -> str:
    """Say which records were kept, and what CPUE is.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    species : bool
        Whether to name the species, which a sentence about several series cannot.

    Returns
    -------
    str

    Examples
    --------
    >>> methods.data(result)
    """
    sentences = [
        *sampling.sources(result),
        sampling.filters(Names(result.spec)),
        sampling.subset(result),
        sampling.response(result, species),
    ]
    return " ".join(filter(None, sentences))


@several
def standardization(result: Result) -> Iterator[Markdown]:
    """Describe the models and the index, with their formulas.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    list of Markdown

    Examples
    --------
    >>> methods.standardization(result)
    """
    if isinstance(result.estimate, Index):
        yield from map(Markdown, sedar.paragraphs(result, result.estimate))
    else:
        yield from map(Markdown, predictive.paragraphs(result))


def diagnostics(result: Result, brief: bool = False) -> str:
    """Say how the fit and the index were examined.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.
    brief : bool
        Whether the appendix is the brief one of a paper with several series.

    Returns
    -------
    str

    Examples
    --------
    >>> methods.diagnostics(result)
    """
    options = result.spec.diagnostics
    asked = options.model_fields_set if brief else {"peels", "bootstrap"}
    checks = ["randomized quantile residuals"]
    if not brief:
        checks.append("sensitivity runs")
    if options.peels and "peels" in asked:
        checks.append("a retrospective analysis")
    if options.bootstrap and "bootstrap" in asked:
        checks.append("a bootstrap")
    return (
        f"{trends.METHOD} {'Influence' if brief else 'Step and influence'} plots (Bentley et al. 2012) "
        "show why the standardized index differs from nominal CPUE, the plain yearly mean. "
        f"The models were checked by {listing(checks)}. These diagnostics are in the appendix. "
        f"The analysis was made with cpuebook {__version__}, in Python."
    )


def model(part: Part, names: Names | None = None) -> str:
    words = names.term if names else term_name
    text = " + ".join(map(words, part.terms))
    if part.random:
        text += f", with random {listing(map(words, part.random))}"
    return text


def models(result: Result) -> str:
    """Say which terms the final models hold.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    str

    Examples
    --------
    >>> methods.models(sedar_result)
    """
    names = Names(result.spec)
    index = result.estimate
    binomial = model(index.binomial, names)
    positive = model(index.positive, names)
    text = f"The binomial model is {binomial}. The positive model is {positive}."
    if len(index.parts) == 1:
        text = f"The model is {positive}."
    elif not index.binomial.fit:
        text = f"No binomial model was needed. The positive model is {positive}."
    elif binomial == positive:
        text = f"The model of both parts is {positive}."
    return finding(result, text)


def references(result: Result) -> Markdown:
    """List the works that the methods cite.

    Parameters
    ----------
    result : Result
        From `cpuebook.standardize` or `cpuebook.fit`.

    Returns
    -------
    Markdown

    Examples
    --------
    >>> methods.references(result)
    """
    works = [BENTLEY]
    if any(curve.smooth for curve in result.spec.curves.values()):
        works.append(EILERS)
    if any(model.binomial.fit for model in result.estimate.members) or not result.spec.predictive:
        works.append(LO)
    if result.spec.subset and result.spec.subset.method == "stephens_maccall":
        works.append(STEPHENS)
    if continued := result.spec.paper.continues:
        works.append(published_series(continued).reference)
    return Markdown("\n\n".join(sorted(works)))
