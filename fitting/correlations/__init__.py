"""The literature: published `equations` and `measurements`, and the means to evaluate them."""
