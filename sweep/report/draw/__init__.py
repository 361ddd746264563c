"""Draw figures with Matplotlib, which is imported only once a figure is rendered."""
