"""The whole analysis of one model, as a page or as JSON."""

from eal_widgets._report._findings import Findings, analyse, well_named
from eal_widgets._report._json import to_json
from eal_widgets._report._output import check_report_path, save_page
from eal_widgets._report._page import to_html, write_report
