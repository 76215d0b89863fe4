"""The results folder: Parquet is the record, MLflow a mirror of it."""
