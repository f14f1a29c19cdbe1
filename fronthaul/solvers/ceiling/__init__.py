"""The ceiling: the most that any fronthaul scheme can reach, if its RUs do not decode.

With B = (I + D)⁻¹ at each RU and links that carry c nats, the sum rate R obeys, for every set S of RUs,

    R ≤ Σ_{m in S} cₘ + α0·[Σ_{m in S} log|I - Bₘ| + log|I + Σ_{m not in S} GₘᴴBₘGₘ|]

(Estella Aguerri, Zaidi, Caire and Shamai, arXiv:1710.09275). The highest such R is a convex problem, and any
point of its dual proves a bound. `search` lowers that bound by turns: `prices` moves a price on each RU's
link, and `chain` moves the B. `bound` applies it to a problem, and `wz` turns its B into an allocation.
"""
