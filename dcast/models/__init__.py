"""The paper's three models, and the distances between rows that each one sees."""
