"""Reading and writing users' files. `fourbar` itself offers the public names."""
