"""Trip tables in CSV, OMX, TNTP and VISUM files."""
