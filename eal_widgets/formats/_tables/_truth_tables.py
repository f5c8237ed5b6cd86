"""Truth tables: Neet's lists of activating states, and full tables with a column for each gene."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from eal_widgets._support.errors import ParseError, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import Rules, build_network, check_gene_count, second_rule
from eal_widgets.formats._tables._grids import (
    ADD_HEADER,
    BITS,
    Grid,
    Line,
    bits,
    cells,
    grids,
    is_row,
    names,
    not_a_table,
    value,
    with_plain_values,
    without_r_print,
)
from eal_widgets.formats._text._heading import is_boolnet_header
from eal_widgets.network import OPERATOR, Network, any_row, excerpt, minimise

_NEET_GENES = re.compile(r"##[^#]++$")
_NEET_BLOCK = re.compile(r"#\s*+([^\s(#][^(]*+)\((.*)\)")
_STEP = r"[tn] ?\+ ?1"
_NEXT_WORD = re.compile(
    rf"(.+?) ?(?:[(\[](?:{_STEP}|next)[)\]]|[_ .-](?:next|new|{_STEP}|t1|t\.1\.|t_?plus_?1)"
    r"|(?-i:Next))|(?:next(?:state)?|new)[_ .](.+)|(?:next|f)\((.+)\)|(?-i:[nN]ext([A-Z].*))",
    re.IGNORECASE,
)
_NEXT_SIGN = re.compile(r"(.+?) ?['*′’]")
# These mark a next state only beside the gene's own column. pandas and R rename a repeat to A.1.
_NEXT_TWIN = re.compile(r"(.+)(?:\+|\.1|\.)|[fF]_(.+)")
_NOW = re.compile(r"(.+?) ?(?:[(\[][tn][)\]]|\.t\.)|initialState\.(.+)", re.IGNORECASE)
_NOW_TWIN = re.compile(r"(.+)[_ .](?:t0?|now|current|old|prev)|current[_ .](.+)", re.IGNORECASE)
# Where every column has one of a pair of endings, the second marks the next state.
_ENDING_PAIRS = [("(t-1)", "(t)"), ("_in", "_out"), ("_before", "_after"), (" before", " after")]
_NEXT_FIRST = re.compile(rf"\W*+(?:next|{_STEP}).*(?:current|present|now|\bt\b)", re.IGNORECASE)
_BROKEN_ROW = re.compile(r'(?<=[,;\t])"(?:[^"]|""){1,2000}+"(?=[,;\t\n]|\Z).*+')
_REMARK = re.compile(r'(?<=\w) ++#[^"]*+$')
_OUTPUT = re.compile("out(?:put)?|result|next(?: state)?", re.IGNORECASE)
_MARK_NEXT = "mark each next state, and put any further table below this one"
_NUMBERED_HEADER = re.compile(r'"?#"?[,;\t]')


class _Roles(NamedTuple):
    """The gene of each column, by the column's place."""

    regulators: dict[int, str]  # the columns of the present state
    targets: dict[int, str]  # the columns of the next state


def _lines(text: str) -> Iterator[Line]:
    """The lines that hold anything, with plain values and without remarks at their ends."""
    text = without_r_print(text)
    header, _, rows = text.partition("\n")
    if _names_a_gene_now_and_next(header):
        text = f"{header}\n{with_plain_values(rows)}"
    # A quoted note may run over several lines. Blank lines keep the numbers of those below.
    text = _BROKEN_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip(' \t,;|-+:="') or re.fullmatch("sep=.", line):
            continue
        if line.lstrip().startswith("#"):
            yield number, line.strip()
        else:
            yield number, _REMARK.sub("", line).strip(" ")


def _names_a_gene_now_and_next(header: str) -> bool:
    if OPERATOR.search(header):
        return False
    labels = cells(header)
    present = {_gene(label, _NOW) for label in labels if label}
    return not present.isdisjoint(_next_genes(labels))


def _is_comment(line: str) -> bool:
    return line.lstrip('"').startswith("#") and not _NUMBERED_HEADER.match(line)


def is_truth_table(text: str) -> bool:
    """Whether most of the first lines are rows of values, or the only one heads such rows."""
    lines = list(islice((line for _, line in _lines(text) if not _is_comment(line)), 200))
    if lines and is_boolnet_header(cells(lines[0])):
        return False
    if 2 * sum(bool(BITS.fullmatch(line)) for line in lines) > len(lines):
        return True
    rows = [line for line in lines if is_row(line)]
    if not rows:
        return _is_header_with_no_rows(lines)
    above = lines[: lines.index(rows[0])]
    labels = [label for line in above[:5] for label in cells(line)]
    marked = _genes_marked_as_next(labels)
    if marked and marked[0] in labels and 4 * len(rows) >= len(lines):
        return True
    could_be_rules = len(rows) == len(lines) and not re.search("[01]", lines[0])
    if 2 * len(rows) < len(lines) or could_be_rules:
        return False
    return bool(marked) or not any(map(_may_start_with_a_gene, rows))


def _genes_marked_as_next(labels: list[str]) -> list[str]:
    by_word = [_gene(label, _NEXT_WORD) for label in labels if _NEXT_WORD.fullmatch(label)]
    # In the first two cells, a * or ' may belong to a rule, as in A*, B.
    by_sign = [_gene(label, _NEXT_SIGN) for label in labels[2:] if _NEXT_SIGN.fullmatch(label)]
    return by_word + by_sign


def _is_header_with_no_rows(lines: list[str]) -> bool:
    """Such a file is taken for a truth table only so that it is refused as one."""
    if not lines:
        return False
    header, *others = lines
    labels = cells(header)
    marked = _genes_marked_as_next(labels)
    if not marked or "=" in header or any(map(OPERATOR.search, labels)):
        return False
    if not all(value([*cells(line), ""][0]) for line in others):
        return False
    return len(labels) > 2 or marked[0] in {_gene(label, _NOW) for label in labels}


def _may_start_with_a_gene(row: str) -> bool:
    """In a table of rules or weights, a row starts with a gene, and not with values or a number."""
    first, second = [*cells(row), ""][:2]
    is_value_or_number = value(first) or first.isdecimal() or not first
    return not (is_value_or_number and value(second))


def read_truth_tables(text: str) -> Network:
    lines = list(_lines(text))
    first = next((i for i, (_, x) in enumerate(lines) if is_row(x) and not _is_comment(x)), 0)
    above = [line for _, line in lines[:first]]
    # Neet's names are all in comments, so other text above its ## line is a title.
    start = next((index for index, line in enumerate(above) if _NEET_GENES.match(line)), None)
    heads = [] if start is None else above[start:]
    if all(line[0] == "#" for line in heads) and any(map(_NEET_BLOCK.fullmatch, heads)):
        return _read_neet(names(heads[0][2:]), lines[start:])
    # NumPy writes its header as a comment.
    if above and all(map(_is_comment, above)):
        header = above[-1].lstrip("# ")
        if len(names(header)) == len(cells(lines[first][1])) and any(_next_genes(names(header))):
            lines[first - 1] = lines[first - 1][0], header
    return _read_full_tables([(number, line) for number, line in lines if not _is_comment(line)])


def _read_neet(genes: list[str], lines: list[Line]) -> Network:
    check_gene_count(len(genes))
    rules: Rules = dict.fromkeys(genes)
    blocks: dict[str, tuple[int, list[str], list[str]]] = {}
    regulators: list[str] = []
    rows: list[str] = []
    for number, line in lines:
        block = _NEET_BLOCK.fullmatch(line)
        if block:
            gene, named = block[1].strip(), names(block[2])
            if gene not in rules and (" " in gene or not blocks) and rules.keys().isdisjoint(named):
                continue
            unknown = [name for name in (gene, *named) if name not in rules]
            if unknown:
                raise ParseError(f"the ## line does not list {listing(unknown)}.", number)
            if gene in blocks:
                raise second_rule(gene, blocks[gene][0], number)
            regulators, rows = named, []
            blocks[gene] = number, regulators, rows
        elif not line.startswith("#"):
            if not BITS.fullmatch(line) or len(bits(line)) != len(regulators):
                raise ParseError(
                    f"expected a 0 or 1 for each of the {len(regulators)} regulators in the "
                    f"heading above, such as # A (B, C), but found {excerpt(line)}.",
                    number,
                )
            rows.append(bits(line))
    for gene, (_, regulators, rows) in blocks.items():
        rules[gene] = minimise(any_row(regulators, rows))
    return build_network(rules)


def _read_full_tables(lines: list[Line]) -> Network:
    """Each table has a row for every state of its regulators."""
    rules: Rules = {}
    first_lines: dict[str, int] = {}
    inputs: Rules = {}
    for grid in grids(lines, lambda label: any(_next_genes([label]))):
        regulators, targets = _roles(grid)
        inputs.update(dict.fromkeys(regulators.values()))
        states = _states(grid, regulators)
        for column, gene in targets.items():
            if first_lines.setdefault(gene, grid.line) != grid.line or gene in rules:
                raise second_rule(gene, first_lines[gene], grid.line)
            active = [s for s, bit in zip(states, grid.columns[column], strict=True) if bit == "1"]
            rules[gene] = minimise(any_row(list(regulators.values()), active))
    return build_network({**rules, **inputs, **rules})


def _gene(label: str, mark: re.Pattern[str]) -> str:
    """The label without this mark, or as it is if it has none."""
    match = mark.fullmatch(label[:300])
    return match[match.lastindex or 0].strip() if match else label


def _next_genes(labels: list[str], *marks: re.Pattern[str]) -> list[str]:
    """The gene whose next state each label marks, or an empty string."""
    genes = []
    for label in labels:
        readings = [_gene(label, mark) for mark in marks or (_NEXT_WORD, _NEXT_SIGN)]
        shortest = min(readings, key=len)
        genes.append("" if shortest == label else shortest)
    return genes


def _states(grid: Grid, columns: Collection[int]) -> list[str]:
    rows = range(len(grid.columns[0]))
    return ["".join(grid.columns[column][row] for column in columns) for row in rows]


def _lists_every_state(grid: Grid, columns: Collection[int]) -> bool:
    states = _states(grid, columns)
    return len(set(states)) == len(states) == 1 << len(columns)


def _roles(grid: Grid) -> _Roles:
    """Tell the columns of the present state from those of the next."""
    grid = grid._replace(labels=_without_ending_pairs(grid.labels))
    if not grid.labels:
        raise not_a_table(grid.line, "has no column of 0 and 1", ADD_HEADER)
    # A last * or ' may be part of a name, so words such as _next are tried alone first.
    roles = (
        _roles_by_marks(grid, _NEXT_WORD)
        or _roles_by_marks(grid, _NEXT_WORD, _NEXT_SIGN)
        or _roles_by_place(grid)
    )
    if len(set(roles.regulators.values())) < len(roles.regulators):
        raise not_a_table(grid.line, "has two columns for one regulator", _MARK_NEXT)
    return roles


def _roles_by_marks(grid: Grid, *marks: re.Pattern[str]) -> _Roles | None:
    """The roles, if some columns have these marks and the others list every state."""
    labels = grid.labels
    targets = {column: gene for column, gene in enumerate(_next_genes(labels, *marks)) if gene}
    rest = [column for column in range(len(labels)) if column not in targets]
    if not targets or not _lists_every_state(grid, rest):
        return None
    regulators = {}
    for column in rest:
        gene = _gene(labels[column], _NOW)
        twin = _gene(gene, _NOW_TWIN)
        if gene not in targets.values() and twin in targets.values():
            gene = twin
        regulators[column] = gene
    if labels[0].endswith("*") and 0 in targets and targets[0] not in regulators.values():
        warn(f"The column {labels[0]!r} was read as the next state of {targets[0]!r}.")
    return _Roles(regulators, _in_one_case(regulators, targets))


def _without_ending_pairs(labels: list[str]) -> list[str]:
    """Write labels such as ``A_in, A_out`` as ``A, A_next``."""
    for now_ending, next_ending in _ENDING_PAIRS:
        now = _genes_before(now_ending, labels)
        then = _genes_before(next_ending, labels)
        if len(now) + len(then) == len(labels) and set(now.values()) & set(then.values()):
            return [now.get(label) or f"{then.get(label)}_next" for label in labels]
    return labels


def _genes_before(ending: str, labels: list[str]) -> dict[str, str]:
    """Each label that has this ending, and what stands before the ending."""
    return {
        label: label[: -len(ending)].strip() for label in labels if label.lower().endswith(ending)
    }


def _in_one_case(regulators: dict[int, str], targets: dict[int, str]) -> dict[int, str]:
    """Read ``a, b, A_next, B_next`` as two genes, not four."""
    spelled = {gene.casefold(): gene for gene in regulators.values()}
    folded = sorted(gene.casefold() for gene in targets.values())
    if len(spelled) < len(regulators) or folded != sorted(spelled):
        return targets
    odd = [gene for gene in targets.values() if gene not in regulators.values()]
    if odd:
        warn(f"Columns whose names differ only in case were read as one gene: {listing(odd)}.")
    return {column: spelled[gene.casefold()] for column, gene in targets.items()}


def _roles_by_place(grid: Grid) -> _Roles:
    """Where marks do not settle it, the present state comes first, unless the rows say not."""
    labels, count = grid.labels, len(grid.labels)
    width = len(grid.columns[0]).bit_length() - 1
    marked = _next_genes(labels)
    first, last = range(width), range(count - width, count)
    fits = [c for c in (first, last) if width < count and _lists_every_state(grid, c)]
    if len(fits) == 2 and (_NEXT_FIRST.match(grid.title) or _OUTPUT.fullmatch(labels[0])):
        fits.reverse()
    if not fits or any(_NEXT_WORD.fullmatch(labels[i]) for i in fits[0]):
        fault = "does not list every state of its regulators once"
        raise not_a_table(grid.line, fault, _for_wrong_rows(grid, marked))
    regulators = {i: _gene(labels[i], _NOW) for i in fits[0]}
    targets, unused = {}, []
    for i in (i for i in range(count) if i not in regulators):
        twins = [g for g in (labels[i], _gene(labels[i], _NEXT_TWIN)) if g in regulators.values()]
        if marked[i] or count == width + 1:
            targets[i] = marked[i] or labels[i]
        elif twins:
            targets[i] = twins[0]
        elif any(marked[:i]) and not any(marked[i:]) and labels[i] not in marked:
            unused.append(repr(labels[i]))
        else:
            fault = f"does not mark {labels[i]!r} as a next state, as in A'"
            raise not_a_table(grid.line, fault, _MARK_NEXT)
    if unused:
        warn(f"These columns were not used, since no ' or _next marks them: {listing(unused)}.")
    # People list the present states in order, so the columns that are in order are likely those.
    listed_states = [_states(grid, columns) for columns in fits]
    is_sorted = [states == sorted(states) for states in listed_states]
    is_doubtful = fits[0] != first or (width > 1 and is_sorted == [False, True])
    if is_doubtful and not any(marked) and not _NEXT_FIRST.match(grid.title):
        warn(
            f"No column is marked as a next state, so {listing(map(repr, targets.values()))} in "
            f"column {min(targets) + 1} was taken to be it.",
            "if that is wrong, mark the next state, as in A' or A_next",
        )
    return _Roles(regulators, targets)


def _for_wrong_rows(grid: Grid, marked: list[str]) -> str:
    """Name a state that is missing, or else one that is repeated."""
    columns = [i for i, gene in enumerate(marked) if not gene]
    if not any(marked) or not columns:
        return "give each state one row, and mark each next state, as in A'"
    listed = Counter(_states(grid, columns))
    every = (f"{state:0{len(columns)}b}" for state in range(1 << len(columns)))
    missing = next((state for state in every if state not in listed), None)
    state = zip(columns, missing or listed.most_common(1)[0][0], strict=True)
    values = listing((f"{grid.labels[i]} = {bit}" for i, bit in state), 30)
    return f"add the row for {values}" if missing else f"give {values} only one row"
