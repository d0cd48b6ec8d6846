"""What is measured on one scan of a chart."""
