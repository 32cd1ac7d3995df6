"""What the files of a sleep study call things, and their annotations in NSRR XML, Profusion XML or EDF+."""
