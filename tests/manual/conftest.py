from support.commands import alone, client, relay, run, token  # noqa: F401
