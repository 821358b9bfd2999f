"""Trip tables in CSV, OMX and TNTP files."""
