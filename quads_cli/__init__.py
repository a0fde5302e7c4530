"""The `quads` command: options in, tables out."""
