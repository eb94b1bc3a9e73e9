"""Stack-ups kept in spreadsheets, converted to problem files."""
