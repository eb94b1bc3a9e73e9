"""Problem files: schema, readers and writers for TOML and spreadsheets, ISO fits."""
