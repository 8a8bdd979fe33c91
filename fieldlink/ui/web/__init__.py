"""The field page: a session or a replay, shown in a browser. It only looks on; recording never waits for it."""
