"""The game server's side.

`answers` are what comes back, `calls` declares each route once, `exchange` judges an answer and decides on a retry,
`proxies` chooses the way there, and `clients` adds what differs between blocking and async: sending and sleeping.
"""
