"""The pages that belong to no study: Overview, Changes and Data. Nothing here names a study's table."""
