"""A blind test of `pacshark check` on games with one random bug."""
