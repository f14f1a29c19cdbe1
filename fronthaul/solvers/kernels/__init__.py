"""The compiled hot loop of the joint method. The drivers are in `fronthaul.solvers.joint`.

`terms` defines the words and the data. `objective` is one evaluation, and `descent` the loop around it.
"""
