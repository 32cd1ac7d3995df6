"""The pages that belong to no study."""
