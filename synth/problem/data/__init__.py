"""Users' CSV, text and XLSX files, as tables."""
