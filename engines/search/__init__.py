"""What a method works with: the problem, its feasible designs, the evaluator, events and questions."""
