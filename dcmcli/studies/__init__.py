"""Work that takes many results: scans, comparisons and cross-checks."""
