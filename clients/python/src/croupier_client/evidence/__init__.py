"""The protocol's checks, offline. Each module imports only those listed before it.

`strict_json` and `members` read untrusted input. `hashing`, `pack` and `deal` recompute a shoe. `checkpoint` and
`entries` read its log, and `documents` the three documents. `cards` checks a reveal or card proof against itself, and
`history` a receipt. `own_seed` and `verdict` match a document against what was held, and `hand` against a game's rules.
"""
