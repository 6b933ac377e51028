"""What the tests of a folder share."""
