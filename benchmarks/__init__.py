"""Speed beside its peers. Run `make bench`, or `make bench ONLY=scans`."""
