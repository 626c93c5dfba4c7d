"""Plain NumPy and SciPy versions, written for clarity, that the kernels are held against."""
