"""The play of a mechanism: the largest slack that all its contacts can have at once, over all positions.

It assembles where that slack is positive. With "the value is past its limit" as one more contact, a positive slack
means that it assembles and that some position is out of limits. So one problem answers both questions.
"""
