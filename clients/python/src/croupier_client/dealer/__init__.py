"""The game server's side.

`answers` are what comes back, `calls` declares each route once, `exchange` judges an answer and decides on a retry, and
`clients` adds the only code that differs between blocking and async: sending and sleeping.
"""
