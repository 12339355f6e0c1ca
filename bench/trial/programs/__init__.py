"""The networking code of each dialect, as a first-year student might write it. The bugs go into these files."""
