"""For plugins that read a table of the problem file, or a user's data file."""

from synth.problem.files import read_file
from synth.problem.validation import Schema, validate

__all__ = ["Schema", "read_file", "validate"]
