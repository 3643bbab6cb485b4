"""Ten years of data: the time of pages, the memory of long work, and twenty people at once."""
