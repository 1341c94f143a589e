"""The judge, which keeps the best point and the best proof, and its two searches for a proof."""
