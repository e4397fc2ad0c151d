"""Model files, saved results and the bundled examples."""
