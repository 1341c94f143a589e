"""Formats that store arrays as such, one reader a format: MATLAB, Octave, NumPy, Matrix Market."""
