"""Excel workbooks: TabularQual's, or a plain sheet of genes and rules."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from eal_widgets._support.errors import EALError, LimitError, ParseError, collect_warnings, warn
from eal_widgets._support.limits import MAX_ROWS_IN_A_SHEET
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import build_network, distinct_names
from eal_widgets.formats._bundle import unpacking
from eal_widgets.formats._decode import tidy
from eal_widgets.formats._tables._truth_tables import is_truth_table
from eal_widgets.formats._text._heading import (
    MAX_TITLE_ROWS,
    SIGN,
    initial_columns,
    is_prose,
    read_header,
)
from eal_widgets.formats._text._level_rules import read_level_rules
from eal_widgets.formats._text._rows import initial_value
from eal_widgets.formats._text._rule_text import read_entries
from eal_widgets.formats._text._source import Source
from eal_widgets.formats._xml import whole_number
from eal_widgets.network import OPERATOR, Network, titled

Sheet = list[list[str]]

# openpyxl pads every row to the width that is asked for. This is the width of a sheet in old Excel.
_MAX_COLUMNS_READ = 256


def read_workbook(data: bytes, read_text: Callable[[str], Network]) -> Network:
    """``read_text`` reads a sheet once it is tab-separated text."""
    sheets = {title: rows for title, rows in read_sheets(data).items() if any(rows)}
    if not sheets:
        raise EALError("The workbook is empty. Put genes in one column and rules in the next.")
    titles = {title.strip().lower(): title for title in sheets}
    if "species" in titles and "transitions" in titles:
        return _read_tabularqual(sheets, titles)
    headed = {
        title for title, rows in sheets.items() if any(map(read_header, rows[:MAX_TITLE_ROWS]))
    }
    logical = {title for title, rows in sheets.items() if _has_operators(rows)}
    tabulated = {title for title, rows in sheets.items() if is_truth_table(_as_text(rows[:300]))}
    candidates = [title for title in sheets if title in headed | logical | tabulated] or sheets
    title, *others = sorted(candidates, key=lambda one: (one not in headed, one not in logical))
    network = None
    if others and tabulated.issuperset(candidates):
        network = _read_together([sheets[one] for one in candidates], read_text)
    if network is None:
        if others:
            warn(f"The sheet {title!r} was read. Rules in {listing(map(repr, others))} were not.")
        with _in_sheet(title):
            network = read_text(_as_text(sheets[title]))
    return _with_other_sheets(network, {t: r for t, r in sheets.items() if t not in candidates})


def _read_together(tables: list[Sheet], read_text: Callable[[str], Network]) -> Network | None:
    """A truth table on each sheet makes one model, unless they give a gene two rules."""
    try:
        with collect_warnings() as doubts:
            network = read_text("\n".join(map(_as_text, tables)))
    except ParseError:
        return None
    for doubt in doubts:
        warn(doubt)
    return network


def _with_other_sheets(network: Network, sheets: dict[str, Sheet]) -> Network:
    """Take initial values from a sheet of their own, and name a sheet that pairs genes up."""
    genes, unused = set(network.genes), []
    for title, rows in sheets.items():
        header, *body = filter(any, rows)
        columns = initial_columns(header)
        if columns:
            pairs = [[[*row, *[""] * len(header)][i] for i in columns] for row in body]
            values = {g: initial_value(v) for g, v in pairs if v and v.lower() != "random"}
            if genes.issuperset(values) and None not in values.values():
                network = network.with_initial_values({**values, **network.initial_values})
                continue
        wired = (
            len(genes.intersection(row)) + any(cell != "-" and SIGN.fullmatch(cell) for cell in row)
            for row in rows
        )
        if columns or any(count > 1 for count in wired):
            unused.append(repr(title))
    if unused:
        warn(
            f"These sheets speak of the model's genes, but were not used: {listing(unused)}.",
            "put each whole rule, and any initial value (0 or 1), on the sheet of rules",
        )
    return network


def _has_operators(rows: Sheet) -> bool:
    return any(OPERATOR.search(cell) and not is_prose(cell) for row in rows for cell in row)


def read_sheets(data: bytes) -> dict[str, Sheet]:
    import openpyxl

    with unpacking(), warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops; only values matter here.
        warnings.simplefilter("ignore")
        values, formulas = (
            openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=only, keep_links=False
            )
            for only in (True, False)
        )
        return {s.title: _read_sheet(s, formulas[s.title]) for s in values.worksheets}


def _read_sheet(values: Any, formulas: Any) -> Sheet:
    rows: Sheet = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    both = (s.iter_rows(max_col=_MAX_COLUMNS_READ, values_only=True) for s in (values, formulas))
    for shown, typed in zip(*both, strict=True):
        filled = typed.count(None) < len(typed)
        cells = list(map(_cell_text, shown, typed)) if filled else []
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if len(rows) > MAX_ROWS_IN_A_SHEET:
            raise LimitError(f"A sheet has more than the limit of {MAX_ROWS_IN_A_SHEET:,} rows.")
    return rows


def _cell_text(shown: Any, typed: Any) -> str:
    if shown is None:
        # A formula that was never calculated must not pass for an empty cell.
        return "" if typed is None else "#VALUE!"
    if isinstance(shown, float) and shown.is_integer():
        shown = int(shown)
    return " ".join(tidy(str(shown)).split())


def _as_text(rows: Sheet) -> str:
    if all(sum(map(bool, row)) <= 1 for row in rows):
        return "\n".join("".join(row) for row in rows)
    return "\n".join("\t".join(map(_quoted, row)) for row in rows)


def _quoted(cell: str) -> str:
    plain = re.sub("[“”„]", '"', cell)
    return '"' + plain.replace('"', '""') + '"' if re.search(r"[^\w ()&|!]", cell) else cell


@contextmanager
def _in_sheet(title: str) -> Iterator[None]:
    try:
        yield
    except ParseError as error:
        raise EALError(
            Message(error.reason).after(f"Sheet {title!r}, row {error.line}: ")
        ) from None


def _records(rows: Sheet) -> list[dict[str, str]]:
    """The rows under the header of TabularQual's Species sheet, by column name."""
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        labels = [re.sub(r"[\W_]", "", label).lower() for label in row]
        if {"speciesid", "name"} & set(labels):
            return [dict(zip(labels, cells, strict=False)) for cells in rows[index + 1 :]]
    raise EALError("The Species sheet needs a column named Species_ID or Name.")


def _read_tabularqual(sheets: dict[str, Sheet], titles: dict[str, str]) -> Network:
    species: dict[str, dict[str, str]] = {}
    by_name: dict[str, str] = {}
    repeats: Counter[str] = Counter()
    for record in _records(sheets[titles["species"]]):
        name = record.get("name", "").strip('"')
        # Rules that use names tell those that are shared apart as Kinase, Kinase_1, Kinase_2.
        spelling = name
        while name and spelling in by_name:
            repeats[name] += 1
            spelling = f"{name}_{repeats[name]}"
        key = record.get("speciesid") or spelling
        if key:
            if species.setdefault(key, record) is not record:
                raise EALError(f"The Species sheet lists {key!r} twice. Keep one row.")
            by_name[spelling or key] = key
    source = Source(_as_text(sheets[titles["transitions"]]))
    with _in_sheet(titles["transitions"]):
        entries, _, _ = read_entries(source)
        by_id = {key: key for key in species}
        uses_ids = all(entry.gene in species for entry in entries)
        keys = {**by_name, **by_id} if uses_ids else {**by_id, **by_name}
        # Genes are called what the rules call them.
        names = by_id if uses_ids else distinct_names({k: name for name, k in by_name.items()})
        highest = {
            key: whole_number(record["maxlevel"], f"The MaxLevel of {key!r}")
            for key, record in species.items()
            if record.get("maxlevel")
        }
        rules, levels = read_level_rules(source, entries, names, highest, keys)
    inputs = [
        names[key]
        for key, record in species.items()
        if record.get("type", "").lower() == "input" or record.get("constant", "").lower() == "true"
    ]
    about = {row[0].lower(): row[1] for row in sheets.get(titles.get("model", ""), []) if row[1:]}
    network = build_network(rules, declared_inputs=inputs)
    started = levels.initial_values(
        {
            key: whole_number(record["initiallevel"], f"The InitialLevel of {key!r}")
            for key, record in species.items()
            if record.get("initiallevel")
        }
    )
    return titled(
        network.with_initial_values(started), about.get("name", ""), about.get("publication", "")
    )
