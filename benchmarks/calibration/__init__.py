"""Do the reported errors mean what they say? Seeded random runs, against values that are known much better."""
