"""DCAST+: a committee pseudo-labels the pool, and the base model learns from it."""
