"""The pressure load on the wet part of a hull."""
