"""Task lists: CSV, TSV and workbooks."""
