"""What each test counts, and the route to its distribution."""
