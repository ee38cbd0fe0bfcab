"""The boards that scenarios run on."""
