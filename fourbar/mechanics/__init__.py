"""From a linkage to a machine: its forces, its balance, its tolerances and its parts."""
