"""A game server and a player's app for any card game, which poker.py and whist.py share.

`rules` is how a game states its rules, and `hand` follows one hand through them. Both sides run that same code.
`server` is the game server, and `app` is a player's own device, which has no token and believes only what it can check.
Each keeps its state with `storage`. `demo` starts one process for each app, and passes JSON between them.

| The server sends | With | The app answers |
| --- | --- | --- |
| `open` | the salt and the seats | its seed's hash and its public key |
| `seed` | the shoe's first receipt | its seed |
| `news` | the lines and the cards so far | nothing |
| `turn` | the same | its choice |
| `end` | the same, and the last receipt | nothing: it checks the hand in its own time |
"""
