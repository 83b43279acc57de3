"""Length compositions as the text of Stock Synthesis's data file."""

from collections.abc import Iterable
from contextlib import suppress

import pandas as pd

from ..errors import InputError
from ..lettering import comment
from ..result import Result


def compositions_of(result: Result) -> pd.DataFrame | None:
    """Lengths that cannot be used do not cost the index its files. The checks say what is wrong with them."""
    with suppress(InputError):
        return result.length_compositions
    return None


def stock_synthesis_lengths(results: Iterable[Result]) -> str:
    """Write a block for the results' fleets, or one for each set of bins if they differ. Blank if none has lengths.

    A model with two sexes reads two vectors in every row, so beside a fleet by sex a combined one is padded with zeros.
    """
    blocks: dict[tuple[float, ...], list[tuple[Result, pd.DataFrame]]] = {}
    for result in results:
        if (table := compositions_of(result)) is not None:
            blocks.setdefault(tuple(table.bin.unique()), []).append((result, table))
    lines = []
    if len(blocks) > 1:
        lines.append("# A data file takes only one of these blocks. For one block, give every series the same bins.\n")
    for edges, fleets in blocks.items():
        by_sex = any("F" in table.sex.array for _, table in fleets)
        width = len(edges) * (1 + by_sex)
        lines += [
            "# Paste this over the data file's length bins and compositions, from N_LengthBins to their -9999 line.",
            "# Each row has the females and then the males."
            if by_sex
            else f"# This is for a model with one sex. For two, add {width} zeros to every row, the last included.",
            f"{len(edges)} #_N_LengthBins",
            " ".join(f"{edge:g}" for edge in edges),
            "#_year month fleet sex partition Nsamp proportions",
        ]
        for result, table in fleets:
            export = result.spec.export
            remarks = [check.message for check in result.measured.checks if check.serious] + [result.measured.raising]
            if result.spec.simulated:
                remarks.insert(0, "SIMULATED records: not for assessment.")
            lines += comment(f"Fleet {export.fleet}. {' '.join(remarks)}")
            first, last = export.years
            for year, rows in table.set_index("year").loc[first:last].groupby("year"):
                shares = [f"{share:.8g}" for share in rows.proportion] + ["0"] * (width - len(rows))
                sex = 3 if "F" in rows.sex.array else 0
                lines.append(
                    f"{year} {export.month:g} {export.fleet} {sex} 0 {rows.n_records.iloc[0]} {' '.join(shares)}"
                )
        lines.append("-9999" + " 0" * (5 + width) + "\n")
    return "\n".join(lines)
