"""Outside programs: finding, fetching and running them, and keeping what they make."""
