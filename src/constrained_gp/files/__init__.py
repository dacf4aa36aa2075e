"""Reading and writing files safely: text, YAML, JSON and NetCDF. Knows no science."""
