"""From a Problem and Settings to a Result."""
