"""Reading and writing files safely: text, YAML, JSON and NetCDF. Nothing here depends on the models."""
