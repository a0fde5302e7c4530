"""Plain numbers in, frozen plans out."""
