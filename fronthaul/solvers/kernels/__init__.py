"""The compiled part of the joint method. `fronthaul.solvers.joint` drives it.

`structs` defines the words and the data, so read it first. `descent` is the loop of evaluations, which go
through `spending`, `quantizers`, `detection` and `goal`, and then back for the gradient.
"""
