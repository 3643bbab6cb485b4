"""Raw data sets, and the areas that a method finds in them."""
