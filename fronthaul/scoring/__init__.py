"""From an allocation to a result: the one evaluator, the constraints and the warnings."""
