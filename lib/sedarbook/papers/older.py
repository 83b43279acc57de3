"""The ways in which released chapters show a thing. Today's use `Chapter.show`, but copies of those must still run."""

from collections.abc import Mapping

from cpuebook.report.page import Page
from cpuebook.report.page.blocks import (
    PUBLISHED,
    SIMULATED,
    Block,
    Content,
    Figure,
    Markdown,
    Table,
    escape,
    flatten,
    heading,
    in_series,
    with_number,
)

Rerun = Content | Mapping[str, Content]  # a mapping names the series, on a page that has several
YOURS = "Your records"


class OlderCalls(Page):
    simulated = True

    def numbered(self, label: str, published: Content, rerun: Rerun = None) -> list[Block]:
        """Return what `exhibit` would show, for one of several tabs.

        The rerun takes the paper's number if the paper's item is only words.

        Parameters
        ----------
        label : str
            The paper's own number for it, such as "Table 2".
        published : table, figure or str
            The paper's item, or words for it.
        rerun : tables, figures or sentences
            Ours, or a mapping to them from each series' name.

        Returns
        -------
        list of sentences, tables and figures

        Examples
        --------
        >>> chapter.numbered("Figure 3", "Diagnostic plots.", residuals.positive_fit(rerun))
        """
        if isinstance(published, str):
            return [Markdown(f"*The paper's {label}:* {escape(published)}"), *with_number(_blocks(rerun), label)]
        return [*with_number(published, label), *_blocks(rerun)]

    def exhibit(self, label: str, published: Content, rerun: Rerun = None) -> None:
        """Show one of the paper's tables or figures under its own number, and the rerun of it.

        Parameters
        ----------
        label : str
            The paper's own number for it, such as "Table 2".
        published : table, figure or str
            The paper's item, or words for it.
        rerun : tables, figures or sentences
            Ours, or a mapping to them from each series' name.

        Examples
        --------
        >>> chapter.exhibit("Table 2", published.table("mixed"), fits.mixed(rerun))
        """
        self.show(self.numbered(label, published, rerun))

    def together(self, label: str, both: Table | Figure, alone: Rerun) -> None:
        """Show an exhibit that holds both the paper's numbers and the rerun's.

        Parameters
        ----------
        label : str
            The paper's own number for it, such as "Table 2".
        both : Table or Figure
            The exhibit.
        alone : tables, figures or sentences
            The rerun by itself, which comes first if the records are real.

        Examples
        --------
        >>> chapter.together("Table 3", published.index_table(rerun=rerun), tables.index(rerun))
        """
        self.show([] if self.simulated else _blocks(alone), with_number(both, label))

    def compare(self, published: Content, rerun: Rerun) -> None:
        """Show what the paper says of something, and the rerun, each under a tab.

        Parameters
        ----------
        published : table, figure or str
            The paper's item, or words for it.
        rerun : tables, figures or sentences
            Ours, or a mapping to them from each series' name.

        Examples
        --------
        >>> chapter.compare(published.models(), methods.models(rerun))
        """
        ours = _blocks(rerun)
        if self.simulated and any(isinstance(block, Markdown) for block in ours):
            ours.insert(0, Markdown("*This describes our rerun on simulated records, not the paper.*"))
        self.tabs({PUBLISHED: published, SIMULATED: ours} if self.simulated else {YOURS: ours, PUBLISHED: published})

    def section(self, title: str) -> None:
        """Show a heading for what only some runs have.

        Parameters
        ----------
        title : str
            The heading.

        Examples
        --------
        >>> chapter.section("What a review panel asks next")
        """
        self.show(heading(title, 2))


def _blocks(rerun: Rerun) -> list[Block]:
    if isinstance(rerun, Mapping):
        return flatten(in_series(content, series) for series, content in rerun.items())
    return flatten(rerun)
