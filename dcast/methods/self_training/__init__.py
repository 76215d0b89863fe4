"""Self-training: one loop, and the rules that pick rows for it and stop it."""
