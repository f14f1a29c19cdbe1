"""The compiled hot loop of the joint method. The drivers are in `fronthaul.solvers.joint`.

Each objective is minimized: it is -log(α0·Σ μₖRₖ), so that tolerances are relative.
"""
