"""The contour page of a 2D data set, on which peaks are marked and assigned."""
