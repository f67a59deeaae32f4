"""Tables in and out. Reading goes from `sources` through `layout` and `cells` to `reading`."""
