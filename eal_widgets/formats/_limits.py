"""The limits on a model file. The limit on nesting belongs to the rule parser."""

import re

from eal_widgets._support.errors import LimitError
from eal_widgets._support.limits import (
    MAX_FILE_BYTES,
    MAX_GENES_IN_A_FILE,
    MAX_SPELLED_OUT_SYMBOLS,
    MAX_UNPACKED_BYTES,
)

_OPERAND = re.compile(r"(?:[&|^∧∨+*]| (?:and|or|AND|OR) )[\s!~¬(]*+(?:not |NOT )?([\w.-]++)")
_LONG_LINE = re.compile(r"^.{500000,}+", re.MULTILINE)


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"The file's size is past the limit of {MAX_FILE_BYTES // 10**6} MB, far above any "
            "published model. Check that it is the model's file."
        )


def check_saved_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"The file would pass the limit of {MAX_FILE_BYTES // 10**6} MB, so it could not be "
            "opened again. It was not written.",
            "save as bnet, which is about ten times smaller than SBML",
            "keep a part of the model",
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"The file's unpacked size is past the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save the model on its own, without other data."
        )


def check_gene_count(count: int) -> None:
    if count > MAX_GENES_IN_A_FILE:
        raise LimitError(
            f"The model has more than the limit of {MAX_GENES_IN_A_FILE:,} genes. "
            "Keep the part that you want to analyse."
        )


def check_named_genes(text: str) -> None:
    """Refuse at a glance rules that name far too many genes, since parsing them takes long."""
    if len(text) > 4 * MAX_GENES_IN_A_FILE:
        for line in _LONG_LINE.findall(text):
            check_gene_count(len(set(re.findall(r"[\w.-]+", line))) // 2)
        check_gene_count(len(set(_OPERAND.findall(text))) // 2)


def check_spelled_out_size(symbols: int) -> None:
    """Guard the formats in which a short file can stand for very long rules."""
    if symbols > MAX_SPELLED_OUT_SYMBOLS:
        raise LimitError(
            f"Spelled out, the rules pass the limit of {MAX_SPELLED_OUT_SYMBOLS:,} symbols. "
            "Export the model as bnet."
        )
