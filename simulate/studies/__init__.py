"""Many experiments from one file: running, storing, resuming and plotting them."""
