"""Model files in and out, and results out."""

from eal_widgets.formats._assemble import warn_of_inferred_inputs
from eal_widgets.formats._export import save_csv, save_graphml, to_csv, to_graphml
from eal_widgets.formats._files import FilePath, check_path, read_file, write_atomically
from eal_widgets.formats._load import load, parse, parse_files
from eal_widgets.formats._maboss._reader import warn_of_guessed_rates
from eal_widgets.formats._maboss._writer import MabossRun
from eal_widgets.formats._save import maboss_zip, save, to_text
from eal_widgets.formats._tables._checks import (
    EXPECT,
    HOLD,
    START,
    columns_for,
    missing_column,
    read_check_table,
)
from eal_widgets.network import register_writer, titled

register_writer(save)

__all__ = ["load", "parse", "save", "save_csv", "save_graphml", "to_csv", "to_graphml", "to_text"]
