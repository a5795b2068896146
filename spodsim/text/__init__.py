"""Internal: values, links, files and tables, to and from text."""
