"""The pages of relief."""
