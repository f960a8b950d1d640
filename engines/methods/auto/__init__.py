"""`auto`: the rules that pick a method (`methods`), and the look around a local search (`local`)."""
