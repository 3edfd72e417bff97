"""Physics and money on arrays and frozen records. Nothing here opens a file or prints."""
