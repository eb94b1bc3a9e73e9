"""For plugins that read a table of the problem file, or a user's data file."""

from synth.problem.data.numerals import DecimalMark
from synth.problem.data.reader import read_table
from synth.problem.data.table import Column, DataTable
from synth.problem.files import read_file
from synth.problem.validation import Schema, validate

__all__ = ["Column", "DataTable", "DecimalMark", "Schema", "read_file", "read_table", "validate"]
