"""`kind = "gaps"`: displacements, and contacts written as inequalities (Beaucaire 2012, chapter 3)."""
