"""Tables, the dataset catalogue, splits and scaling."""
