"""The joint method: one smooth problem in the time split, the quantizers and the powers together.

docs/method.md explains it. Read from the top down: `solver` follows an earlier answer or starts afresh, and
`strategy` lists the searches of a fresh start. Each search runs over a landscape, which is `ideal`,
`coded` or, on a carrier, `whole`. All are made of `streams` and `moves`, and work in a `workspace`.
"""
