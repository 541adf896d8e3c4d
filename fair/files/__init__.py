"""Reading instances and allocations from the files that people have."""
