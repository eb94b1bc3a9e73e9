"""Many small linear programmes at once: maximise the last unknown while every row `offset + normal · y` is at least 0.

Arrays hold one sample per entry of their last axis.
"""
