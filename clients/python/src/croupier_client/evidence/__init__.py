"""The protocol's checks, offline. Each module imports only those listed before it.

`strict_json` and `members` read untrusted input. `hashing`, `pack` and `deal` recompute a shoe. `arguments` reads what
the programmer gives, `own_seed` finds a seed, and `play` hashes a hand's lines. `checkpoint`, `endorsements` and
`entries` read a shoe's log, and `documents` the four documents. `cards` checks a reveal or card proof against itself,
`history` a receipt, and `record` a hand record. `verdict` matches a document against what was held, and `steps` and
`hand` against a game's rules.
"""
