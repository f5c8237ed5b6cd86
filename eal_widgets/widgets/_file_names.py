"""The names of downloaded files, which say what each holds and are safe on every system."""

import re
import zlib
from collections.abc import Mapping

from eal_widgets.analysis import PAPER_NOISE, brief_line, describe_condition, setting_in_words
from eal_widgets.dynamics import update_named
from eal_widgets.network import own_values
from eal_widgets.widgets._framework._panel import Panel
from eal_widgets.widgets._framework._snapshot import Snapshot

# Windows allows 260 letters in a whole path, and other systems 255 bytes in a name.
_MAX_BYTES_OF_MODEL = 40
_MAX_BYTES_OF_CHOICES = 80
_MAX_BYTES_OF_CONTENT = 70
# Fates may differ in nothing but these signs.
_SIGNS = {"+": " on", "\N{MINUS SIGN}": " off", "~": " oscillating"}
_SIGN_AFTER_WORD = re.compile(r"(?<=\w)[+\N{MINUS SIGN}~]")
_WORD = re.compile(r"\d+\.\d+|[^\W_]+")
_DEVICES_OF_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\w")


def file_name(download: str, panel: Panel, now: Snapshot) -> str:
    """Turn a download's name, such as "Figure.png", into "cancer-snai2-off-orders.png".

    The name has the model, the choices that differ from the paper's, and what the file holds.
    """
    title, _, extension = download.rpartition(".")
    choices = _mutations(now)
    if title == "Model":
        content = ""
    elif title in ("Study", "Report"):
        choices += _other_choices(now)
        content = title
    else:
        choices += _other_choices(now)
        if panel.follows_noise and now.noise != PAPER_NOISE:
            choices.append(f"noise {now.level:.3g}")
        content = _content(title, panel, now)

    parts = [
        _slug(now.network.name or "", _MAX_BYTES_OF_MODEL) or "network",
        _slug(" ".join(choices), _MAX_BYTES_OF_CHOICES),
        _slug(content, _MAX_BYTES_OF_CONTENT),
    ]
    stem = "-".join(part for part in parts if part)
    if _DEVICES_OF_WINDOWS.fullmatch(stem.partition(".")[0]):
        stem = f"model-{stem}"
    return f"{stem}.{extension}"


def _mutations(now: Snapshot) -> list[str]:
    levels = own_values(now.network, now.fixed)
    return [setting_in_words(now.network, gene, level) for gene, level in levels.items()]


def _other_choices(now: Snapshot) -> list[str]:
    """The condition, the start and the update."""
    words = []
    if any(now.inputs.values()):
        words.append(f"with {describe_condition(now.network, now.inputs)}")
    elif now.inputs:
        words.append("inputs off")
    if now.start_cells is not None:
        words.append(f"from {_start(now.start_cells)}")
    if not now.is_pending and not update_named(now.update).is_default:
        words.append(now.update)
    return words


def _start(cells: object) -> str:
    if isinstance(cells, Mapping):
        return " ".join(f"{gene} {value}" for gene, value in cells.items())
    if isinstance(cells, list | tuple):
        return " ".join(cells) or "all off"
    return brief_line(str(cells))


def _content(title: str, panel: Panel, now: Snapshot) -> str:
    """What a panel's file holds. Two panels may offer different files under one title."""
    if title == "Figure":
        content = panel.title
    elif set(_words(title)).isdisjoint(_words(panel.title)):
        content = f"{panel.title} {title}"
    else:
        content = title
    if now.samples is not None and panel.needs_basins and "estimated" not in title:
        content += " estimate"
    return content


def _words(text: str) -> list[str]:
    spelled = _SIGN_AFTER_WORD.sub(lambda sign: _SIGNS[sign[0]], text)
    return _WORD.findall(spelled.lower())


def _slug(text: str, most_bytes: int) -> str:
    """Words between hyphens. Where some are cut off, a checksum keeps two such names apart."""
    whole = "-".join(_words(text)).encode()
    if len(whole) <= most_bytes:
        return whole.decode()
    checksum = f"-{zlib.crc32(whole):08x}"
    beginning = whole[: most_bytes - len(checksum)].decode(errors="ignore")
    return beginning.rstrip("-.") + checksum
