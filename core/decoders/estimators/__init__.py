"""What the methods are built from: covariances, spatial filters, classifiers and selection."""
