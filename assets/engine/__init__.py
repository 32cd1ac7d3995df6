"""The machinery that all studies share: scan a folder, plan what is outdated, run it, and release it."""
