"""ISO 286 grades and classes, and ISO 2768 general tolerances, in any unit of length."""

from synth.problem.iso import GRADES, class_deviations, general_tolerance, grade_width
from synth.problem.units import millimetres_per

__all__ = ["GRADES", "class_deviations", "general_tolerance", "grade_width", "millimetres_per"]
