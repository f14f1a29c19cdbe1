"""The problem and its maths, in NumPy: link capacities, user rates, source-coding rates and bounds."""
