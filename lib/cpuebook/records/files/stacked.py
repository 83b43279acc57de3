"""Several tables in one file or sheet, each under a header of its own."""

from collections import Counter
from collections.abc import Sequence

from .grid import HEAD_ROWS, Block, Row, as_header, filled, has_number, header_row, is_empty, names
from .sheet import column_key


def blocks(rows: Sequence[Row], keys: set[str]) -> list[Block]:
    """One block, unless tables are stacked under their own headers."""
    tops = _stacked_headers(rows)
    if len(tops) < 2:
        top = header_row(rows, keys)
        return [Block("", names(rows[top]), [slice(top + 1, None)])]
    starts = [_start(rows, top) for top in tops]
    found: list[Block] = []
    by_header: dict[tuple[str, ...], Block] = {}
    for top, start, end in zip(tops, starts, [*starts[1:], None], strict=True):
        header = tuple(as_header(rows[top]))
        caption = "".join(cell for row in rows[start:top] for cell in names(row))
        if caption or header not in by_header:  # otherwise, files joined end to end, or a header on every page
            by_header[header] = Block(caption, names(rows[top]), [])
            found.append(by_header[header])
        by_header[header].spans.append(slice(top + 1, end))
    for block in found:
        block.title = block.title or _record_type(rows, block)
    uses = Counter(block.title for block in found)
    for number, block in enumerate(found, 1):
        if not block.title or uses[block.title] > 1:
            block.title = f"table {number}"
    if len(found) == 1:
        found[0].title = ""
    return found


def _stacked_headers(rows: Sequence[Row]) -> list[int]:
    """A header stands over numbers. After the first, it must also share a name with an earlier one."""
    tops: list[int] = []
    known: set[str] = set()
    for i, row in enumerate(rows):
        if not (keys := as_header(row)):
            continue
        below = next(iter(rows[i + 1 : i + 2]), [])
        heads_numbers = has_number(below) and is_empty(below[len(keys) :])
        if tops:
            shared = len(known.intersection(keys))
            set_apart = filled(rows[i - 1]) <= 1
            same_start = keys[0] == column_key(rows[tops[0]][0])
            is_header = same_start or (heads_numbers and (shared > 1 or (shared == 1 and set_apart)))
        else:
            is_header = heads_numbers and i < HEAD_ROWS
            if is_header:  # the same header may stand higher, over a row of units or an empty one
                tops += [above for above in range(i) if as_header(rows[above]) == keys]
        if is_header:
            tops.append(i)
            known.update(keys)
    return tops


def _start(rows: Sequence[Row], top: int) -> int:
    """The row of a table's caption, which is a lone cell above its header; or else of the header."""
    above = next((i for i in reversed(range(top)) if not is_empty(rows[i])), top)
    if filled(rows[above]) == 1:
        return above
    return top


def _record_type(rows: Sequence[Row], block: Block) -> str:
    """The word that starts every row, as HH and HL do in an ICES exchange file."""
    words = {str(rows[i][0]).strip() for i in block.body(rows) if rows[i]} - {""}
    if len(words) == 1 and not has_number(list(words)):
        return words.pop()
    return ""
