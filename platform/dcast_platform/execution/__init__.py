"""One cell as a plain function, and the Ray tasks and actors that run many."""
