"""The pages of the sleep study."""
