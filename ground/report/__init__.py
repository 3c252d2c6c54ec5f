"""What a run leaves behind for people: one offline HTML page, and the positions as CSV."""

from ground.report.model import Comparison, Report
from ground.report.page import write_report
from ground.report.positions import write_positions

__all__ = ["Comparison", "Report", "write_positions", "write_report"]
